// Saving a communication point, so that the models and the plan's values can go back to it.
// On the loop's thread, except as noted.
#pragma once

#include "fmi/master/step/stepper.h"

// Decides whether the stepper can go back, and what its models are promised.
void rollback_arrange(Stepper *self);

// For each part that steps. The result lives as long as the stepper.
Backtrack *rollback_add_part(Stepper *self, Part *part);

// A stepper's usual `save` and `restore`. For a repeat, the plan's values stay as they are.
bool rollback_save(Attempt *attempt);
bool rollback_restore(Stepper *self, bool is_for_repeat, Error *error);

// Before a step of a model that goes back alone, on the thread that takes it. False if it fails.
bool rollback_save_call(Attempt *attempt, const StepCall *call);
