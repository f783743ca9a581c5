#include "fmi/master/step/stages.h"

#include "fmi/master/step/sharing.h"

void stages_end_one(Stepper *stepper)
{
    LIST_APPEND(stepper->arena, stepper->stages, stepper_stage_so_far(stepper));
}

void stage_inject_outputs_after(const Attempt *attempt, Stage first, Stage end)
{
    const Clock *clock = attempt->clock;
    if (first.output_injections < end.output_injections && attempt->result != STEP_FAILED)
        stage_inject_outputs(attempt->stepper, first, end,
                             (Moment){&clock->next, &clock->step, &(int64_t){clock->steps + 1}});
}

static void make_calls(Attempt *attempt, size_t first, size_t end)
{
    Stepper *stepper = attempt->stepper;
    bool is_shared = stepper->workers > 1;
    for (size_t i = first; is_shared && i < end; i++)
        stepper->sharing->outcomes[i].clock = attempt->clock;
    if (is_shared)
        sharing_begin_calls(stepper);
    for (size_t i = first; i < end && attempt->result != STEP_FAILED; i++) {
        if (is_shared)
            step_call_finish(attempt, &stepper->calls.items[i], &stepper->sharing->outcomes[i]);
        else
            step_call_make(attempt, &stepper->calls.items[i]);
    }
}

// Every injection is chosen on the values of the step's start, and so once for all its rounds.
void stages_attempt(Attempt *attempt)
{
    Stepper *stepper = attempt->stepper;
    Stage before = {0};
    if (!attempt->is_repeat)
        stage_choose_injections(stepper, before, stepper_stage_so_far(stepper), attempt->clock);
    EACH (stage, stepper->stages) {
        stage_pass_values_on(stepper, before, *stage);
        stage_inject_inputs(stepper, before, *stage);
        make_calls(attempt, before.calls, stage->calls);
        if (attempt->result == STEP_FAILED)
            break;
        stage_inject_outputs_after(attempt, before, *stage);
        before = *stage;
    }
    model_in_call = NULL;
}
