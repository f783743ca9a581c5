// Something that takes a row of values at every communication point, such as the results file.
// The engine calls it on the step loop's thread, and does not own it.
#pragma once

#include "fmi/master/plan/plan.h"

typedef struct Recorder Recorder;

struct Recorder {
    // The columns have moved: a change was committed, or a swap moved on.
    void (*bind)(Recorder *self, const Plan *plan);
    bool (*add_row)(Recorder *self, double time, Error *error);

    // May be NULL. Called several times a second, and whenever the loop is about to wait.
    bool (*flush)(Recorder *self, Error *error);

    // May be NULL. Goes on in another file, as if new.
    bool (*redirect)(Recorder *self, const char *path, Error *error);
    Recorder *next;
};
