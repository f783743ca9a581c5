// The step loop: the run's clock moves here, and here a step is tried again.
#include "fmi/master/driver_layout.h"

#include "fmi/master/step/call.h"
#include "fmi/master/step/multirate.h"
#include "fmi/master/step/recover.h"
#include "fmi/master/step/shortening.h"

#include <math.h>

typedef void (*Attempter)(Attempt *attempt);

static Attempter choose_attempter(const Stepper *stepper)
{
    bool is_quick = stepper->attempt_quickly && !stepper->is_timed && stepper->workers == 1;
    return is_quick ? stepper->attempt_quickly : stepper->attempt;
}

static void settle_end_of_step(Driver *self)
{
    Clock *clock = &self->clock;
    if (clock->next >= clock->end) {
        EACH (call, self->stepper->calls)
            step_call_keep_within_stop_time(call, &clock->step);
    } else if (clock->adds_doubles && self->stepper->snap) {
        clock->next = fmin(self->stepper->snap(self->stepper, clock->next), clock->end);
    }
}

static void set_step(Driver *self, double step)
{
    Clock *clock = &self->clock;
    bool lands_on_end = !self->plan->scenario->conventions->adds_doubles;
    clock->step = step;
    clock->next = lands_on_end && step >= clock->end - clock->now ? clock->end : clock->now + step;
    EACH (own, self->stepper->own_clocks) {
        (*own)->adds_doubles |= clock->adds_doubles;
        (*own)->step = step;
        (*own)->next = (*own)->now + step;
    }
    settle_end_of_step(self);
}

static void take_least_proposal(Driver *self)
{
    double step = INFINITY;
    EACH (controller, self->controllers)
        if ((*controller)->propose)
            step = fmin(step, (*controller)->propose(*controller, self->stepper));
    self->clock.adds_doubles = true;
    set_step(self, step);
}

// The first that refuses the step decides.
static Judgement judge(Driver *self, Trial *trial)
{
    Judgement judgement = {.kind = JUDGED_GOOD};
    bool undoes_models = false;
    for (size_t i = 0; i < self->controllers.count && judgement.kind == JUDGED_GOOD; i++) {
        Controller *controller = self->controllers.items[i];
        if (controller->judge)
            judgement = controller->judge(controller, trial);
        undoes_models |= judgement.undoes_models;
    }
    judgement.undoes_models = undoes_models;
    driver_heed_controllers(self, &self->stepper->setup);
    return judgement;
}

static void make_attempt(Driver *self, Trial *trial, Judgement last)
{
    Attempt *attempt = trial->attempt;
    attempt->result = STEP_DONE;
    attempt->is_repeat = last.kind == JUDGED_TO_REPEAT;
    trial->round = attempt->is_repeat ? trial->round + 1 : 1;
    if (!attempt->is_repeat) {
        attempt->heeds_spares = self->stepper->setup.expects_retries && !last.spurns_spares;
        EACH (controller, self->controllers)
            if ((*controller)->begin)
                (*controller)->begin(*controller);
    }
    choose_attempter(self->stepper)(attempt);
}

// A variable step has been chosen within the horizon, but for rounding.
static double find_until(const Driver *self)
{
    const Stepper *stepper = self->stepper;
    return stepper->horizon && !self->varies_step
               ? fmin(stepper->horizon(stepper), self->clock.next)
               : self->clock.next;
}

// Leaves the clocks at the step that was taken in the end.
static void try_until_good(Driver *self, Trial *trial)
{
    Stepper *stepper = self->stepper;
    Attempt *attempt = trial->attempt;
    Judgement last = {.kind = JUDGED_TO_RETRY};
    trial->whole = self->clock.step;
    attempt->until = find_until(self);
    if (stepper->can_restore && !stepper->save(attempt))
        return;
    while (last.kind != JUDGED_GOOD) {
        make_attempt(self, trial, last);
        if (attempt->result != STEP_DISCARDED && !stepper->setup.may_repeat)
            return;
        last = judge(self, trial);
        if ((last.kind != JUDGED_GOOD || last.undoes_models) &&
            !stepper->restore(stepper, last.kind != JUDGED_TO_RETRY, attempt->error)) {
            attempt->result = STEP_FAILED;
            return;
        }
        if (last.step) {
            set_step(self, last.step);
            attempt->until = self->clock.next;
        }
    }
}

// An exact clock keeps its points, so the rest of a step that was cut short follows at once.
static void take_rest(Driver *self, Trial *trial, const Clock *whole)
{
    Clock *clock = &self->clock;
    Attempt *attempt = trial->attempt;
    while (attempt->result == STEP_DONE && shortening_leaves_rest(whole, clock->next)) {
        clock->now = clock->next;
        EACH (own, self->stepper->own_clocks)
            (*own)->now = (*own)->next;
        set_step(self, whole->next - clock->now);
        try_until_good(self, trial);
    }
    if (attempt->result == STEP_LAST && shortening_leaves_rest(whole, clock->next))
        attempt->result = STEP_STOPPED; // short of the point, which so gets no row
    *clock = *whole;
    EACH (own, self->stepper->own_clocks) {
        (*own)->step = whole->step;
        clock_look_ahead(*own);
    }
}

// With a sum of doubles, the point is where the step has ended. The next is of the usual length.
static void resume_usual_step(Driver *self, double step)
{
    self->clock.step = step;
    EACH (own, self->stepper->own_clocks)
        (*own)->step = step;
}

static void take_with_retries(Driver *self, Attempt *attempt)
{
    const Clock *clock = &self->clock, whole = *clock;
    Trial trial = {.attempt = attempt};
    do
        try_until_good(self, &trial);
    while (attempt->result == STEP_DONE && attempt->until < clock->next);
    if (trial.tries && !clock->adds_doubles)
        take_rest(self, &trial, &whole);
    else if (trial.tries && !self->varies_step)
        resume_usual_step(self, whole.step);
}

static void take_step(Driver *self, Attempt *attempt)
{
    if (self->varies_step)
        take_least_proposal(self);
    else
        settle_end_of_step(self);
    attempt->until = self->clock.next;
    if (self->stepper->can_restore)
        take_with_retries(self, attempt);
    else
        choose_attempter(self->stepper)(attempt);
    if (self->steps_to_measure)
        driver_note_measured(self);
}

static inline void tick(Driver *self)
{
    const Stepper *stepper = self->stepper;
    for (size_t i = 0; i < stepper->own_clocks.count; i++)
        clock_tick(stepper->own_clocks.items[i]);
    clock_tick(&self->clock);
}

static bool begin(Driver *self, Attempt *attempt, Error *error)
{
    *attempt = (Attempt){self->stepper, &self->clock, .error = error};
    return !self->plan->is_disturbed || recover_from_disturbance(attempt);
}

// How many more steps are each one attempt, and sure to be followed by another, with ticks that a
// double holds exactly.
static int64_t count_plain_steps(const Driver *self, int64_t until)
{
    const Clock *clock = &self->clock;
    const Stepper *stepper = self->stepper;
    if (stepper->can_restore || stepper->setup.may_repeat || stepper->is_timed ||
        stepper->is_scheduled || until <= clock->steps + 1)
        return 0;
    double room = clock->adds_doubles ? (clock->end - clock->now) / clock->step / 2
                  : clock->ticks_per_second < 1e15 && clock->ticks > -1e15
                      ? (fmin((double)clock->last_start, 1e15) - (double)clock->ticks) /
                            (double)clock->step_ticks
                      : 0;
    return (int64_t)fmax(fmin(fmin(room, (double)(until - clock->steps)), 1e9) - 1, 0);
}

// As take_step and tick, with nothing to look at in between. A model that reads the clock
// meanwhile can rely on all but its `ticks`.
static void take_plain_steps(Driver *self, Attempt *attempt, int64_t count,
                             const atomic_bool *is_wanted)
{
    Clock *clock = &self->clock;
    const Attempter attempter = choose_attempter(self->stepper);
    const bool is_lean = !clock->adds_doubles && !self->stepper->own_clocks.count;
    const double per_second = (double)clock->ticks_per_second,
                 step_ticks = (double)clock->step_ticks;
    double next_ticks = (double)clock->ticks + step_ticks;
    int64_t left = count;
    for (; left && !atomic_load_explicit(is_wanted, memory_order_relaxed); left--) {
        attempter(attempt);
        if (attempt->result != STEP_DONE)
            break;
        if (is_lean) {
            clock->steps++;
            clock->now = clock->next;
            clock->next = (next_ticks += step_ticks) / per_second;
        } else {
            tick(self);
        }
    }
    clock->ticks += is_lean ? (count - left) * clock->step_ticks : 0;
}

StepResult driver_advance(Driver *self, int64_t until, const atomic_bool *is_wanted, Error *error)
{
    const Clock *clock = &self->clock;
    Attempt attempt;
    if (!begin(self, &attempt, error))
        return STEP_FAILED;
    do {
        int64_t plain = count_plain_steps(self, until);
        if (plain)
            take_plain_steps(self, &attempt, plain, is_wanted);
        if (attempt.result == STEP_DONE)
            take_step(self, &attempt);
        if (attempt.result <= STEP_LAST)
            tick(self);
    } while (attempt.result == STEP_DONE && clock->steps < until && clock_has_step(clock) &&
             !self->is_winding_down && !atomic_load_explicit(is_wanted, memory_order_relaxed));
    return attempt.result;
}

StepResult driver_step(Driver *self, Error *error)
{
    static const atomic_bool always = true;
    return driver_advance(self, 0, &always, error);
}

StepResult driver_step_node(Driver *self, NodeExchange exchange, void *context, Error *error)
{
    Attempt attempt;
    if (begin(self, &attempt, error))
        take_step(self, &attempt);
    StepResult result =
        exchange(context, attempt.result, multirate_steps_to_news(self->stepper), error);
    if (result <= STEP_LAST)
        tick(self);
    return result;
}
