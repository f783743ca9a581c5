// A step in stages: each gives its models their inputs, and then steps them. On the thread that
// takes the step.
#pragma once

#include "fmi/master/step/stepper.h"

// Makes a stage of all that was added since the last one.
void stages_end_one(Stepper *stepper);

// A stepper's `attempt`.
void stages_attempt(Attempt *attempt);

// The parts of a stage, for a stepper that has a walk of its own.
void stage_choose_injections(const Stepper *stepper, Stage first, Stage end, const Clock *clock);
void stage_pass_values_on(const Stepper *stepper, Stage first, Stage end);
void stage_inject_inputs(const Stepper *stepper, Stage first, Stage end);
void stage_inject_outputs(const Stepper *stepper, Stage first, Stage end, Moment moment);
void stage_inject_outputs_after(const Attempt *attempt, Stage first, Stage end); // its step
