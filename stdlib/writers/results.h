// The results file: one row at each communication point, across all changes. A column keeps its
// place for good, and is empty while its model is away. Loop thread only, except as noted.
#pragma once

#include "base/files.h"
#include "swap/record/recorder.h"

typedef struct Results Results;

// All zeros is the usual.
typedef struct ResultsChoice {
    NameList columns;    // if any, the only ones to write; borrowed
    double period;       // the least time between two rows
    bool shows_departed; // a model that was swapped out keeps its last values, as in Maestro
    NameList omitted;    // columns not to write; borrowed
} ResultsChoice;

// The file is made with the first row, so a run that never starts leaves an earlier one alone.
Results *results_new(const char *path, ResultsChoice choice);
Recorder *results_recorder(Results *results);

// Whether some could not be written, which its recorder reported then. Accepts NULL.
bool results_lack_rows(const Results *results);

// Goes on with the file of an earlier run, of which it keeps so many rows; `from` may be the same
// file. Of the rows that come, the first `repeated` are those that it has already.
bool results_resume(Results *results, const char *from, int64_t kept, int64_t repeated,
                    Error *error);

// Any thread: writes the finished rows, so that they do not wait for a step that takes long.
void results_flush_finished(Results *results);

// Writes the finished rows without locking or allocating, for a process that is about to die.
void results_rescue(Results *results);

// Accepts NULL.
bool results_close(Results *results, Error *error);
