// The latest rows of the results, kept in memory for plots at the prompt. Loop thread only.
#pragma once

#include "stdlib/writers/chart.h"
#include "swap/record/recorder.h"

enum {
    BACKLOG_ROWS = 16384,
    BACKLOG_COLUMNS = 64,
};

typedef struct Backlog Backlog;

Backlog *backlog_new(void);
void backlog_free(Backlog *backlog); // accepts NULL
Recorder *backlog_recorder(Backlog *backlog);

// Fills a chart with the last so many seconds of the columns that match the patterns.
// With none, it takes those that are there now.
bool backlog_chart(const Backlog *backlog, NameList patterns, double seconds, Chart *chart,
                   Error *error);
