// The results file: one row at each communication point, across all changes. A column keeps its
// place for good, and is empty while its model is away. Loop thread only.
#pragma once

#include "swap/record/recorder.h"

typedef struct Results Results;

// The file is made with the first row, so a run that never starts leaves an earlier one alone.
Results *results_new(const char *path);
Recorder *results_recorder(Results *results);

// Writes the finished rows without locking or allocating, for a process that is about to die.
void results_rescue(Results *results);

// Accepts NULL.
bool results_close(Results *results, Error *error);

// Adds text as one quoted CSV cell that no spreadsheet takes for a formula.
void csv_add_text(Buffer *out, const char *text);
