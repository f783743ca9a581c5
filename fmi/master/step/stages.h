// A step in stages: each gives its models their inputs, and then steps them. On the thread that
// takes the step.
#pragma once

#include "fmi/master/step/stepper.h"

// Makes a stage of all that was added since the last one.
void stages_end_one(Stepper *stepper);

// A stepper's `attempt`.
void stages_attempt(Attempt *attempt);

// The parts of a stage, for a stepper that has a walk of its own.

static inline void stage_choose_injections(const Stepper *stepper, Stage first, Stage end,
                                           const Clock *clock)
{
    Injection *const *all = stepper->input_injections.items;
    if (first.input_injections < end.input_injections)
        injections_choose(all + first.input_injections, all + end.input_injections, clock);
}

static inline void stage_pass_values_on(const Stepper *stepper, Stage first, Stage end)
{
    for (size_t i = first.copies; i < end.copies; i++)
        *stepper->copies.items[i].to = *stepper->copies.items[i].from;
    for (size_t i = first.conversions; i < end.conversions; i++)
        conversion_apply(&stepper->conversions.items[i]);
}

static inline void stage_inject_inputs(const Stepper *stepper, Stage first, Stage end)
{
    Injection *const *all = stepper->input_injections.items;
    if (first.input_injections < end.input_injections)
        injections_apply(all + first.input_injections, all + end.input_injections);
}

static inline void stage_inject_outputs(const Stepper *stepper, Stage first, Stage end,
                                        Moment moment)
{
    Injection *const *all = stepper->output_injections.items;
    if (first.output_injections < end.output_injections)
        injections_apply_to_outputs(all + first.output_injections, all + end.output_injections,
                                    moment);
}

void stage_inject_outputs_after(const Attempt *attempt, Stage first, Stage end); // its step
