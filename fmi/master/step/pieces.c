// In a scheduled run the times at which values pass are part of the system, so a discard does not
// move them. The model alone goes back, and takes its step in pieces, on the same inputs.
#include "fmi/master/step/schedule.h"

#include "fmi/master/step/call.h"
#include "fmi/master/step/recover.h"
#include "fmi/master/step/rollback.h"
#include "fmi/master/step/shortening.h"

#include <math.h>

static void set_step(Clock *piece, double step)
{
    piece->step = step;
    piece->next = piece->now + step;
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

// For a piece that has been discarded. It leaves the clock at the one that was taken in the end.
static bool shorten(Attempt *attempt, const StepCall *call, Clock *piece, int *tries)
{
    bool has_stepped = false;
    double whole = piece->step;
    while (attempt->result == STEP_DISCARDED) {
        double step = shortening_next(attempt, whole, ++*tries);
        if (isnan(step))
            return give_up(attempt, call);
        if (!backtrack_go_back(call->backtrack, attempt->error)) {
            attempt->result = STEP_FAILED;
            return error_locate(attempt->error, call->part->member->location);
        }
        set_step(piece, step);
        attempt->result = STEP_DONE;
        has_stepped = step_call_make(attempt, call);
    }
    return has_stepped;
}

bool pieces_take_step(Attempt *attempt, const StepCall *call)
{
    const Clock *whole = attempt->clock;
    Clock piece = *whole;
    double time = *call->time;
    StepCall moved = *call;
    int tries = 0;
    moved.time = &time;
    attempt->clock = &piece;
    bool has_stepped = shorten(attempt, &moved, &piece, &tries);
    while (has_stepped && attempt->result == STEP_DONE &&
           shortening_leaves_rest(whole, piece.next)) {
        time += piece.step;
        piece.now = piece.next;
        set_step(&piece, whole->next - piece.now);
        attempt->is_final = true;
        has_stepped = rollback_save_call(attempt, call) && step_call_make(attempt, &moved);
        if (attempt->result == STEP_DISCARDED)
            has_stepped = shorten(attempt, &moved, &piece, &tries);
    }
    if (attempt->result == STEP_LAST && shortening_leaves_rest(whole, piece.next))
        attempt->result = STEP_STOPPED;
    attempt->clock = whole;
    return has_stepped;
}
