// The past of some variables, in bounded memory. The latest rows are kept as they are, and earlier
// ones ever more coarsely, as the least and greatest value of each span. One thread at a time.
#pragma once

#include "stdlib/writers/trace.h"

enum {
    HISTORY_COLUMNS = 256
};

typedef struct History History;

History *history_new(void);
void history_free(History *history);

// Finds or adds a column. When all are taken, the one that has been unused longest gives up its
// place.
size_t history_column(History *history, const char *name);

size_t history_width(const History *history);
const char *history_name(const History *history, size_t column);

// The columns that are not listed have no value in this row.
void history_add_row(History *history, double time, const size_t *columns, const double *values,
                     size_t count);

// Adds what it has of a column between two times, as finely as it can. Nothing for an unknown name.
void history_trace(const History *history, const char *name, double from, double to, Trace *trace);
