// What follows when a model fails, discards its step, or asks to stop. The outcome goes into the
// attempt, or into the state of a swap that can do without the model. On the thread that called it.
#pragma once

#include "fmi/master/step/stepper.h"

// While a swap is open, the run can go on without the model that is on trial or in shadow, or that
// has a fallback.
bool part_is_dispensable(const Part *part);

// These return whether the model's step can go on.
bool recover_from_failure(Attempt *attempt, Model *model, Status status, const char *action);
bool recover_from_step(Attempt *attempt, const StepCall *call, Status status);

// For the last discarder, when no shorter step is left to try.
void recover_from_hopeless_discard(Attempt *attempt);

// Before the step that follows a disturbance. Loop thread only.
bool recover_from_disturbance(Attempt *attempt);
