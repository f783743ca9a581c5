// In a scheduled run the times at which values pass are part of the system, so a discard does not
// move them. The model alone goes back, and takes its step in pieces, on the same inputs.
#include "fmi/master/step/schedule.h"

#include "fmi/master/step/call.h"
#include "fmi/master/step/recover.h"
#include "fmi/master/step/rollback.h"
#include "fmi/master/step/shortening.h"

#include <math.h>
#include <string.h>

typedef struct Pieces {
    Attempt *attempt;
    StepCall call; // with the time below
    Clock clock;   // of the piece
    double time;   // its start, on the model's own clock
    double start;  // the whole step's, on that
    int tries;
    Buffer lengths; // of those since the model's state was saved
} Pieces;

static void set_step(Clock *clock, double step)
{
    clock->step = step;
    clock->next = clock->now + step;
}

static bool give_up(Attempt *attempt, const StepCall *call)
{
    attempt->result = STEP_DONE;
    if (part_is_dispensable(call->part))
        recover_from_failure(attempt, call->model, STATUS_DISCARD, "step");
    else
        recover_from_hopeless_discard(attempt);
    return false;
}

static bool take_again(Pieces *self)
{
    StepCall call = self->call;
    Clock clock = self->clock;
    double time = self->start;
    call.time = &time;
    for (size_t at = 0; at < self->lengths.length; at += sizeof clock.step) {
        CallOutcome outcome = {.clock = &clock};
        memcpy(&clock.step, self->lengths.bytes + at, sizeof clock.step);
        step_call_begin(self->attempt->stepper, &call, &outcome);
        if (outcome.status > STATUS_WARNING)
            return recover_from_failure(self->attempt, call.model, outcome.status,
                                        "repeat its earlier steps after a rollback");
        time += clock.step;
    }
    return true;
}

static bool go_back(Pieces *self)
{
    Attempt *attempt = self->attempt;
    attempt->result = STEP_DONE;
    if (backtrack_go_back(self->call.backtrack, attempt->error))
        return take_again(self);
    attempt->result = STEP_FAILED;
    return error_locate(attempt->error, self->call.part->member->location);
}

// For a piece that has been discarded. It leaves the clock at the one that was taken in the end.
static bool shorten(Pieces *self)
{
    bool has_stepped = false;
    double whole = self->clock.step;
    while (self->attempt->result == STEP_DISCARDED) {
        double step = shortening_next(self->attempt, whole, ++self->tries);
        if (isnan(step))
            return give_up(self->attempt, &self->call);
        if (!go_back(self))
            return false;
        set_step(&self->clock, step);
        has_stepped = step_call_make(self->attempt, &self->call);
    }
    return has_stepped;
}

// Where the whole step may be taken again, the saved state has to stay that of its start.
static bool take_rest(Pieces *self, const Clock *whole)
{
    Attempt *attempt = self->attempt;
    self->call.is_provisional = attempt->stepper->can_restore;
    if (self->call.is_provisional)
        buffer_add(&self->lengths, &self->clock.step, sizeof self->clock.step);
    self->time += self->clock.step;
    self->clock.now = self->clock.next;
    set_step(&self->clock, whole->next - self->clock.now);
    step_call_keep_within_stop_time(&self->call, &self->clock.step);
    bool has_stepped = (self->call.is_provisional || rollback_save_call(attempt, &self->call)) &&
                       step_call_make(attempt, &self->call);
    return attempt->result == STEP_DISCARDED ? shorten(self) : has_stepped;
}

bool pieces_take_step(Attempt *attempt, const StepCall *call)
{
    const Clock *whole = attempt->clock;
    Pieces self = {attempt, *call, *whole, *call->time, .start = *call->time};
    self.call.time = &self.time;
    attempt->clock = &self.clock;
    bool has_stepped = shorten(&self);
    while (has_stepped && attempt->result == STEP_DONE &&
           shortening_leaves_rest(whole, self.clock.next))
        has_stepped = take_rest(&self, whole);
    if (attempt->result == STEP_LAST && shortening_leaves_rest(whole, self.clock.next))
        attempt->result = STEP_STOPPED;
    attempt->clock = whole;
    buffer_free(&self.lengths);
    return has_stepped;
}
