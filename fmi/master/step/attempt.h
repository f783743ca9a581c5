// One try at a step, and how it has gone. Plain data that borrows all it points to; one thread.
#pragma once

#include "fmi/model/model.h"

typedef struct Stepper Stepper;

// From the lightest to the gravest.
typedef enum {
    STEP_DONE,
    STEP_LAST,    // done, and a model asks to end the run
    STEP_STOPPED, // a model asks to end the run, and did not finish the step
    STEP_FAILED,
    STEP_DISCARDED, // only inside the master
} StepResult;

typedef struct Attempt {
    Stepper *stepper;
    const Clock *clock; // of the step that is being taken
    Error *error;       // also says who asked to stop
    double until;       // the end of the step; or an earlier time, if the stepper has a `horizon`
    bool is_repeat;     // of the same step, with the inputs that its last round gave
    bool heeds_spares;  // a discard counts even if a swap could do without the model

    StepResult result;
    const Model *discarder; // the last one
    double reach;           // how much of the step every model managed
} Attempt;

// Told before and after each model's step.
typedef void (*StepObserver)(void *context, Model *model, bool is_entering);
