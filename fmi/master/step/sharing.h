// Sharing out among threads the calls of models that step side by side, while their measured cost
// pays for it. It lives in the stepper's arena. Loop thread only.
#pragma once

#include "fmi/master/step/call.h"

// The lists are as the stepper's calls.
typedef struct Sharing {
    double *loads;
    size_t *worker_of;
    CallOutcome *outcomes;
} Sharing;

// Once the calls have been added. It does nothing for a run on one thread.
void sharing_arrange(Stepper *stepper);

// Begins each call whose outcome has a clock. The caller finishes them, in their order.
void sharing_begin_calls(Stepper *stepper);
