// The stepper of a scheduled run, in which each model has a cadence of its own. Its state is kept
// with the models and the connections' queues, and so passes from one plan to the next.
// Loop thread only.
#pragma once

#include "fmi/master/step/stepper.h"

// While the scenario is scheduled, and after that until every model is at the run's time.
bool multirate_is_needed(const Plan *plan);

Stepper *multirate_arrange(const StepperSetup *setup);

// For a process that steps one node, after an attempt: how many more steps pass before that can
// show anything new. At least 1.
int64_t multirate_steps_to_news(const Stepper *stepper);
