// Making one model's calls for a step.
#pragma once

#include "fmi/master/step/stepper.h"

// How far the calls came.
typedef struct CallOutcome {
    const Clock *clock; // NULL if it is not to step
    enum {
        CALL_SET,
        CALL_STEP,
        CALL_GET
    } last;
    Status status;
} CallOutcome;

// Stop times allow for the rounding of the step that the run began with. Another may need a little
// taken off it.
void step_call_keep_within_stop_time(const StepCall *call, double *step);

// On any thread. It stops at the first call that goes wrong.
void step_call_begin(const Stepper *stepper, const StepCall *call, CallOutcome *outcome);

// Deals with that, on the attempt's thread. True if the model has stepped and given its outputs.
bool step_call_finish(Attempt *attempt, const StepCall *call, const CallOutcome *outcome);

// Both.
bool step_call_make(Attempt *attempt, const StepCall *call);
