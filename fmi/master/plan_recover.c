// What follows when a model fails, discards its step, or asks to stop.
#include "fmi/master/plan_internal.h"

#include "base/real.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

// While a swap is open, the run can go on without the model that is on trial or in shadow, or that
// has a fallback.
bool part_is_dispensable(const Part *part)
{
    const Swap *swap = part->swap;
    return swap && swap->state->phase < SWAP_DONE && !swap->state->failed &&
           (part->model == swap->new_model || swap->state->phase == SWAP_TRIAL ||
            swap->terms.is_fallback);
}

static Status stand_still(void *self, double time, double step, int will_not_roll_back)
{
    (void)self, (void)time, (void)step, (void)will_not_roll_back;
    return STATUS_OK;
}

// The step may be taken again before the swap is settled.
static void leave_out(Plan *plan, const Model *model)
{
    EACH (unit, plan->units) {
        if (unit->model != model)
            continue;
        unit->sets = unit->gets = unit->batches_end;
        unit->step = stand_still;
    }
}

// The two models of a swap may fail at once, on two threads.
static bool give_up_for_swap(Plan *plan, const Part *part, const Error *failure)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    bool is_dispensable = part_is_dispensable(part);
    if (is_dispensable) {
        leave_out(plan, part->model);
        plan->has_given_up_model = true;
        part->swap->state->failed = part->model;
        snprintf(part->swap->state->failure, sizeof part->swap->state->failure, "%.590s",
                 failure->message);
    }
    pthread_mutex_unlock(&lock);
    return is_dispensable;
}

bool pass_recover(Pass *pass, Model *model, Status status, const char *action)
{
    Plan *plan = pass->plan;
    Error *error = pass->error;
    char words[96];
    snprintf(words, sizeof words, "%s at t = %s", action, real_text(pass->clock->now).text);
    const Part *part = plan_part(plan, model);
    Error failure;
    if (model_check(model, status, words, &failure))
        return true;
    if (give_up_for_swap(plan, part, &failure))
        return false;
    *error = failure;
    pass->result = STEP_FAILED;
    return error_locate(error, part->member->location);
}

// A model may have had a fatal error in a call between the steps, whose caller went on.
bool plan_take_up_disturbance(Plan *plan, Error *error)
{
    Pass pass = {plan, plan->clock, STEP_DONE, error};
    plan->is_disturbed = false;
    EACH (unit, plan->units) {
        if (!plan->lanes) // there only some take a step now
            unit->model->is_set_since_step = false;
        if (unit->model->stage == MODEL_BROKEN && unit->step != stand_still)
            pass_recover(&pass, unit->model, STATUS_FATAL, "go on");
    }
    return pass.result != STEP_FAILED;
}

// The others still step, as one of them may come even less far.
static bool note_discard(Pass *pass, const Unit *unit, double reached)
{
    Plan *plan = pass->plan;
    Error *error = pass->error;
    const char *obstacle = NULL;
    const Member *culprit = NULL;
    EACH (member, plan->scenario->members) {
        const Description *description = &member->model->type->description;
        if (!obstacle && !(description->can_roll_back && description->can_vary_step)) {
            obstacle = description->can_roll_back ? "vary its step" : "roll back";
            culprit = member;
        }
    }
    if (obstacle || !plan->rollback.is_possible) {
        pass_recover(pass, unit->model, STATUS_DISCARD, "step");
        if (pass->result != STEP_FAILED)
            return false; // a swap does without it
        size_t length = strlen(error->message);
        if (plan->lanes)
            snprintf(error->message + length, sizeof error->message - length,
                     "; a run with periods or nodes does not try a shorter one");
        else if (obstacle)
            snprintf(error->message + length, sizeof error->message - length,
                     "; a shorter one cannot be tried, as '%s' cannot %s", culprit->model->name,
                     obstacle);
        return false;
    }
    plan->reach =
        fmin(pass->result == STEP_DISCARDED ? plan->reach : INFINITY, reached - *unit->time);
    pass->result = STEP_DISCARDED;
    plan->discarder = unit->model;
    return false;
}

bool pass_recover_step(Pass *pass, const Unit *unit, Status status)
{
    Plan *plan = pass->plan;
    Model *model = unit->model;
    double reached = 0;
    bool asks_to_stop = false;
    if (status == STATUS_DISCARD)
        model->calls.explain_discard(model, &reached, &asks_to_stop);
    // A model on trial shortens the others' steps only in a run whose steps are not fixed anyway.
    bool is_heeded =
        plan->is_careful && plan->rollback.is_possible && !plan->spares_discarder && !asks_to_stop;
    const Part *part = unit->part;
    bool is_live =
        !part->swap || (model == part->swap->old_model && part->swap->state->phase < SWAP_TRIAL);
    if (status != STATUS_DISCARD || (!is_heeded && !is_live && part_is_dispensable(part)))
        return pass_recover(pass, model, status, "step");
    if (pass->result == STEP_DISCARDED && asks_to_stop)
        return false;
    if (!asks_to_stop)
        return note_discard(pass, unit, reached);
    double done = reached - *unit->time, step = pass->clock->step;
    bool is_short = done < step * (1 - 1e-6);
    if (pass->result != STEP_STOPPED)
        pass->result = is_short ? STEP_STOPPED : STEP_LAST;
    error_set(pass->error, ERROR_NONE, NOWHERE, "model '%s' asked to stop at t = %s", model->name,
              real_text(is_short ? pass->clock->now + done : pass->clock->next).text);
    return true;
}
