// A step that a model discards is tried again, only as far as every model came.
//
// Until the first discard none is expected: states are saved as cheaply as can be, and a model on
// trial may not shorten the others' steps.
#include "fmi/master/control/controller.h"

#include "fmi/master/step/recover.h"
#include "fmi/master/step/shortening.h"

#include <math.h>

static Judgement give_up(const Trial *trial)
{
    Attempt *attempt = trial->attempt;
    const Part *part = plan_part(attempt->stepper->setup.plan, attempt->discarder);
    if (attempt->heeds_spares && part_is_dispensable(part))
        return (Judgement){JUDGED_TO_RETRY, trial->whole, .spurns_spares = true};
    recover_from_hopeless_discard(attempt);
    return (Judgement){.kind = JUDGED_GOOD};
}

static Judgement judge(Controller *self, Trial *trial)
{
    const Attempt *attempt = trial->attempt;
    if (attempt->result != STEP_DISCARDED)
        return (Judgement){.kind = JUDGED_GOOD};
    if (!attempt->stepper->setup.expects_retries) {
        self->expects_retries = true;
        return (Judgement){.kind = JUDGED_TO_RETRY};
    }
    double step = shortening_next(attempt, trial->whole, ++trial->tries);
    return isnan(step) ? give_up(trial) : (Judgement){JUDGED_TO_RETRY, .step = step};
}

static json_t *export(const Controller *self)
{
    return self->expects_retries ? json_true() : NULL;
}

static bool import(Controller *self, const json_t *state)
{
    self->expects_retries |= json_is_true(state);
    return true;
}

Controller *discards_new(Arena *arena, const Plan *plan)
{
    Controller controller = {"has_discarded",
                             .expects_retries = plan->scenario->conventions->adds_doubles,
                             .judge = judge, export, import};
    return arena_copy(arena, &controller, sizeof controller);
}
