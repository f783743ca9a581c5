#include "fmi/master/step/recover.h"

#include "base/real.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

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
static void leave_out(Stepper *stepper, const Model *model)
{
    stepper->attempt_quickly = NULL;
    EACH (call, stepper->calls) {
        if (call->model != model)
            continue;
        call->sets = call->gets = call->batches_end;
        call->step = stand_still;
    }
}

// The two models of a swap may fail at once, on two threads.
static bool give_up_for_swap(Stepper *stepper, const Part *part, const Error *failure)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    bool is_dispensable = part_is_dispensable(part);
    if (is_dispensable) {
        leave_out(stepper, part->model);
        stepper->setup.plan->has_given_up_model = true;
        part->swap->state->failed = part->model;
        snprintf(part->swap->state->failure, sizeof part->swap->state->failure, "%.590s",
                 failure->message);
    }
    pthread_mutex_unlock(&lock);
    return is_dispensable;
}

bool recover_from_failure(Attempt *attempt, Model *model, Status status, const char *action)
{
    char words[96];
    snprintf(words, sizeof words, "%s at t = %s", action, real_text(attempt->clock->now).text);
    const Part *part = plan_part(attempt->stepper->setup.plan, model);
    Error failure;
    if (model_check(model, status, words, &failure))
        return true;
    if (give_up_for_swap(attempt->stepper, part, &failure))
        return false;
    *attempt->error = failure;
    attempt->result = STEP_FAILED;
    return error_locate(attempt->error, part->member->location);
}

// A model may have had a fatal error in a call between the steps, whose caller went on.
bool recover_from_disturbance(Attempt *attempt)
{
    Stepper *stepper = attempt->stepper;
    stepper->setup.plan->is_disturbed = false;
    EACH (call, stepper->calls) {
        call->backtrack->is_outdated = true;
        if (!stepper->is_scheduled) // there only some take a step now
            call->model->is_set_since_step = false;
        if (call->model->stage == MODEL_BROKEN && call->step != stand_still)
            recover_from_failure(attempt, call->model, STATUS_FATAL, "go on");
    }
    return attempt->result != STEP_FAILED;
}

void recover_from_hopeless_discard(Attempt *attempt)
{
    const Model *model = attempt->discarder;
    attempt->result = STEP_FAILED;
    fail_run(
        attempt->error, plan_part(attempt->stepper->setup.plan, model)->member->location,
        "model '%s' failed to step at t = %s: it discarded every step that was tried, down to %s",
        model->name, real_text(attempt->clock->now).text, real_text(attempt->clock->step).text);
}

// The first model that is in the way of a shorter step, or NULL.
static const Model *find_obstacle(const Stepper *stepper, const Part *discarder)
{
    EACH (part, stepper->setup.plan->parts) {
        const Description *description = &part->model->type->description;
        if ((stepper->is_scheduled ? part == discarder : part->is_present) &&
            !(description->can_roll_back && description->can_vary_step))
            return part->model;
    }
    return NULL;
}

static void explain_obstacle(Error *error, const Model *obstacle)
{
    size_t length = strlen(error->message);
    snprintf(error->message + length, sizeof error->message - length,
             "; a shorter one cannot be tried, as '%s' cannot %s", obstacle->name,
             obstacle->type->description.can_roll_back ? "vary its step" : "roll back");
}

// The others still step, as one of them may come even less far.
static void note_discard(Attempt *attempt, const StepCall *call, double reached)
{
    const Model *obstacle = find_obstacle(attempt->stepper, call->part);
    if (obstacle || call->backtrack->way == BACKTRACK_NEVER) {
        recover_from_failure(attempt, call->model, STATUS_DISCARD, "step");
        if (attempt->result == STEP_FAILED && obstacle)
            explain_obstacle(attempt->error, obstacle);
        return;
    }
    attempt->reach =
        fmin(attempt->result == STEP_DISCARDED ? attempt->reach : INFINITY, reached - *call->time);
    attempt->result = STEP_DISCARDED;
    attempt->discarder = call->model;
}

static void note_wish_to_stop(Attempt *attempt, const StepCall *call, double reached)
{
    const Clock *clock = attempt->clock;
    double done = reached - *call->time;
    bool is_short = done < clock->step * (1 - 1e-6);
    if (attempt->result != STEP_STOPPED)
        attempt->result = is_short ? STEP_STOPPED : STEP_LAST;
    error_set(attempt->error, ERROR_NONE, NOWHERE, "model '%s' asked to stop at t = %s",
              call->model->name, real_text(is_short ? clock->now + done : clock->next).text);
}

bool recover_from_step(Attempt *attempt, const StepCall *call, Status status)
{
    Model *model = call->model;
    const Swap *swap = call->part->swap;
    double reached = 0;
    bool asks_to_stop = false;
    if (status == STATUS_DISCARD)
        model->calls.explain_discard(model, &reached, &asks_to_stop);
    const Stepper *stepper = attempt->stepper;
    bool is_heeded =
        !asks_to_stop && (stepper->is_scheduled || (attempt->heeds_spares && stepper->can_restore));
    bool is_live = !swap || (model == swap->old_model && swap->state->phase < SWAP_TRIAL);
    if (status != STATUS_DISCARD || (!is_heeded && !is_live && part_is_dispensable(call->part)))
        return recover_from_failure(attempt, model, status, "step");
    if (!asks_to_stop)
        note_discard(attempt, call, reached);
    else if (attempt->result != STEP_DISCARDED)
        note_wish_to_stop(attempt, call, reached);
    return asks_to_stop && attempt->result != STEP_DISCARDED;
}
