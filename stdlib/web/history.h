// The past of some variables, in bounded memory. The latest rows are kept as they are, and earlier
// ones ever more coarsely, as the least and greatest value of each span. One thread at a time.
#pragma once

#include "base/files.h"
#include "stdlib/writers/trace.h"

enum {
    HISTORY_COLUMNS = 256
};

typedef struct History History;

History *history_new(void);
void history_free(History *history);

// Each row is a time, and then a value for each of at most HISTORY_COLUMNS names. Other columns
// have no value in these rows, and the one that has been unused longest makes way for a new one.
void history_add(History *history, NameList names, const double *rows, size_t count);

size_t history_width(const History *history);
const char *history_name(const History *history, size_t column);

// Adds what it has of a column between two times, as finely as it can. Nothing for an unknown name.
void history_trace(const History *history, const char *name, double from, double to, Trace *trace);
