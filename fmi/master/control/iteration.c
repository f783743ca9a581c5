// Stabilisation: a step is repeated, with better inputs, until its outputs settle.
#include "fmi/master/control/controller.h"

#include "base/console.h"
#include "base/real.h"

#include <math.h>

typedef struct Iteration {
    Controller base;
    Stabilisation rule;
    CopyList outputs; // from each real output to its value in the round before
    bool has_warned;
} Iteration;

// Also notes the outputs, for the next round to compare with.
static bool has_settled(const Iteration *self)
{
    bool is_close = true;
    EACH (output, self->outputs) {
        is_close &= fabs(*output->to - *output->from) <=
                    self->rule.absolute + self->rule.relative * fabs(*output->from);
        *output->to = *output->from;
    }
    return is_close;
}

static void begin(Controller *self)
{
    has_settled((Iteration *)self);
}

// The last round stands, settled or not.
static Judgement judge(Controller *controller, Trial *trial)
{
    Iteration *self = (Iteration *)controller;
    const Attempt *attempt = trial->attempt;
    if (attempt->result != STEP_DONE || !attempt->stepper->can_restore || has_settled(self))
        return (Judgement){.kind = JUDGED_GOOD};
    if (trial->round < self->rule.rounds)
        return (Judgement){.kind = JUDGED_TO_REPEAT};
    if (!self->has_warned)
        console_warn(NOWHERE,
                     "the step from t = %s did not settle in %d rounds, and later ones may not",
                     real_text(attempt->clock->now).text, trial->round);
    self->has_warned = true;
    return (Judgement){JUDGED_GOOD, .undoes_models = self->rule.loses_unsettled &&
                                                     !attempt->stepper->is_scheduled};
}

Controller *iteration_new(Arena *arena, const Plan *plan)
{
    Iteration iteration = {{"iteration", true, true, .begin = begin, judge},
                           .rule = plan->scenario->experiment.stabilisation};
    if (iteration.rule.rounds < 2)
        return NULL;
    EACH (part, plan->parts)
        EACH (variable, part->model->type->description.variables)
            if (part->slots[variable->index] && variable->type == TYPE_REAL &&
                variable->causality == CAUSALITY_OUTPUT)
                LIST_APPEND(arena, iteration.outputs,
                            (Copy){ARENA_NEW(arena, double), part->slots[variable->index]});
    return arena_copy(arena, &iteration, sizeof iteration);
}
