// At each step an FMU is promised that it will not be taken back before that step's start; some
// take a step without that promise as a mere trial. So where a step may be taken again, every point
// is saved. To serialise a state into a new instance is no way round that: many FMUs crash.
#include "fmi/master/step/rollback.h"

#include "fmi/master/step/recover.h"

static const Description *description_of(const Part *part)
{
    return &part->model->type->description;
}

static bool can_go_back(const Part *part)
{
    return description_of(part)->can_roll_back && !part->cannot_save;
}

static BacktrackWay choose_way(const Stepper *self, const Part *part)
{
    const Description *description = description_of(part);
    bool goes_alone = self->is_scheduled && can_go_back(part) && description->may_discard &&
                      description->can_vary_step;
    if (!self->can_restore && !goes_alone)
        return BACKTRACK_NEVER;
    return description->saves_slowly && !(self->can_restore && self->setup.expects_retries)
               ? BACKTRACK_SELDOM
               : BACKTRACK_AT_ONCE;
}

void rollback_arrange(Stepper *self)
{
    bool all_can = true, may_discard = false;
    self->will_not_roll_back = true;
    EACH (part, self->setup.plan->parts) {
        all_can &= !part->is_present || can_go_back(part);
        may_discard |= part->is_present && description_of(part)->may_discard;
        self->will_not_roll_back &= !part->model->has_lent_state;
    }
    self->can_restore = all_can && (self->setup.may_repeat || (may_discard && !self->is_scheduled));
    EACH (part, self->setup.plan->parts)
        part->model->steps_are_final = choose_way(self, part) == BACKTRACK_NEVER;
}

Backtrack *rollback_add_part(Stepper *self, Part *part)
{
    Backtrack backtrack = {part, choose_way(self, part), .is_outdated = true};
    for (const Batch *batch = part->sets; self->can_restore && batch < part->batches_end; batch++)
        saved_values_add(&self->saved, (Slot){batch->type, batch->values}, batch->count);
    return arena_copy(self->arena, &backtrack, sizeof backtrack);
}

// An FMU that cannot do what it claims is still worth running, unless it says that it is past that.
static void take_up_refusal(Attempt *attempt, const StepCall *call, Status status)
{
    if (status == STATUS_FATAL) {
        recover_from_failure(attempt, call->model, status, "note its state");
        return;
    }
    call->part->cannot_save = true;
    call->backtrack->way = BACKTRACK_NEVER;
}

static void stop_restoring(Stepper *self)
{
    self->can_restore = false;
    EACH (call, self->calls) {
        call->backtrack->way = choose_way(self, call->part);
        call->backtrack->is_outdated = true;
    }
}

bool rollback_save(Attempt *attempt)
{
    Stepper *self = attempt->stepper;
    EACH (call, self->calls) {
        Model *model = model_in_call = call->model;
        call->backtrack->is_idle = self->is_scheduled && model->cadence.now >= attempt->until;
        if (model->stage != MODEL_READY || call->backtrack->is_idle || !self->can_restore)
            continue;
        Status status = self->setup.expects_retries ? backtrack_save(call->backtrack)
                                                    : backtrack_note_point(call->backtrack);
        if (status <= STATUS_WARNING)
            continue;
        take_up_refusal(attempt, call, status);
        if (call->part->cannot_save)
            stop_restoring(self);
    }
    model_in_call = NULL;
    saved_values_take(&self->saved);
    return attempt->result != STEP_FAILED;
}

bool rollback_save_call(Attempt *attempt, const StepCall *call)
{
    if (call->backtrack->way == BACKTRACK_NEVER || call->model->stage != MODEL_READY)
        return true;
    model_in_call = call->model;
    Status status = backtrack_note_point(call->backtrack);
    if (status > STATUS_WARNING)
        take_up_refusal(attempt, call, status);
    return status != STATUS_FATAL;
}

bool rollback_restore(Stepper *self, bool is_for_repeat, Error *error)
{
    if (!is_for_repeat)
        saved_values_put_back(&self->saved);
    EACH (call, self->calls)
        if (call->model->stage == MODEL_READY && !call->backtrack->is_idle &&
            !backtrack_go_back(call->backtrack, error))
            return error_locate(error, call->part->member->location);
    return true;
}
