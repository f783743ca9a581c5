// The step loop, and all that can come between two steps.
#include "swap/run/engine_internal.h"

#include "base/shared.h"
#include "swap/run/peers.h"
#include "swap/run/swaps.h"
#include "swap/run/sync_internal.h"
#include "swap/run/tempo.h"
#include "swap/run/waiting.h"

#include <math.h>

enum {
    STEPS_TIMED = 12
};

void engine_stop(Engine *engine, const char *why)
{
    error_set(&engine->status.ending, ERROR_NONE, NOWHERE, "%s", why);
    engine->status.has_stopped = true;
    engine->next_attention = 0;
}

void engine_fail(Engine *engine, const Error *error)
{
    engine->status.ending = *error;
    engine->status.has_failed = true;
    engine->next_attention = 0;
}

void engine_fail_from_outside(Engine *engine, const Error *error)
{
    engine_fail(engine, error);
    engine->status.is_failure_outside = true;
}

void engine_blame_outside(Engine *engine, bool is_outside)
{
    engine->status.is_failure_outside = is_outside;
}

void engine_note_setback(Engine *engine, const Error *error)
{
    if (engine->status.is_copy && !engine->status.has_failed)
        engine_fail(engine, error);
}

// A few now and then cost next to nothing, and give the journal and the live page each model's
// cost.
static void time_steps(Engine *engine)
{
    if (engine->options.is_profiled || engine->journal)
        driver_measure(engine->driver, engine->options.is_profiled ? INT64_MAX : STEPS_TIMED);
}

void engine_measure_step(Engine *engine)
{
    driver_measure(engine->driver, 1);
}

void engine_rearrange(Engine *engine)
{
    sync_rearrange(engine);
    DriverOptions options = {engine->pool, .node = engine->peers ? engine->peers->node : NULL};
    if (engine->is_monitored) // a monitor follows one model at a time
        options = (DriverOptions){NULL, sync_observe, engine->sync, options.node};
    driver_arrange(engine->driver, options);
    time_steps(engine);
    if (engine->peers)
        engine->peers->rearrange(engine->peers);
    engine->has_checks = plan_has_checks(engine->live.plan);
    for (Recorder *recorder = engine->recorders; recorder; recorder = recorder->next)
        recorder->bind(recorder, engine->live.plan);
}

void engine_add_recorder(Engine *engine, Recorder *recorder)
{
    recorder->next = engine->recorders;
    engine->recorders = recorder;
}

void engine_drop_recorders(Engine *engine)
{
    engine->recorders = NULL;
}

bool engine_flush(Engine *engine, Error *error)
{
    for (Recorder *recorder = engine->recorders; recorder; recorder = recorder->next)
        if (recorder->flush && !recorder->flush(recorder, error))
            return false;
    return true;
}

bool engine_redirect(Engine *engine, const char *path, Error *error)
{
    for (Recorder *recorder = engine->recorders; recorder; recorder = recorder->next) {
        if (!recorder->redirect)
            continue;
        if (!recorder->redirect(recorder, path, error))
            return false;
        if (!engine->status.has_first_point)
            continue;
        recorder->bind(recorder, engine->live.plan);
        if (!recorder->add_row(recorder, engine->clock->now, error))
            return false;
    }
    return true;
}

// A hook may commit a change, so the plan that owns the list is held meanwhile.
static bool check_and_call_hooks(Engine *engine, Error *error)
{
    HookList due;
    if (!plan_check(engine->live.plan, &due, error))
        return false;
    if (!due.count)
        return true;
    Plan *plan = shared_retain(engine->live.plan);
    bool ok = true;
    for (size_t i = 0; ok && i < due.count; i++)
        ok = due.items[i]->call(due.items[i], error);
    shared_release(plan);
    return ok;
}

// All that happens at a communication point, in this order.
static inline bool arrive(Engine *engine, Error *error)
{
    if (engine->has_open_swaps && (engine->peers || plan_has_given_up_model(engine->live.plan)))
        swaps_settle_failures(engine);
    for (Recorder *recorder = engine->recorders; recorder; recorder = recorder->next)
        if (!recorder->add_row(recorder, engine->clock->now, error))
            return false;
    if (engine->has_checks && !check_and_call_hooks(engine, error))
        return false;
    if (engine->has_open_swaps && plan_may_move_swaps(engine->live.plan))
        swaps_advance(engine);
    return true;
}

bool engine_do_chores(Engine *engine, Error *error)
{
    if (!engine_keep_appointments(engine, error))
        return false;
    if (engine->needs_attention)
        engine_serve(engine);
    if (engine->peers && engine->live.plan)
        engine->peers->meet(engine->peers);
    if (!atomic_exchange(&engine->is_tick_due, false))
        return true;
    if (engine->live.plan) {
        time_steps(engine);
        driver_sample_costs(engine->driver);
    }
    return engine_flush(engine, error) &&
           (!engine->options.on_tick ||
            engine->options.on_tick(engine, engine->options.context, error));
}

static bool is_reached(const Engine *engine, Goal goal)
{
    return engine->clock->steps >= goal.steps || clock_has_reached(engine->clock, goal.time);
}

bool engine_is_held(const Engine *engine)
{
    return engine->hold.owner && is_reached(engine, engine->hold.from);
}

static bool must_return(Engine *engine, Goal goal, Outcome *outcome, Error *error)
{
    if (engine->status.has_failed)
        *error = engine->status.ending;
    else if (engine->status.has_stopped)
        *outcome = OUTCOME_STOPPED;
    else if (engine->wants_pause || is_reached(engine, goal))
        *outcome = OUTCOME_GOAL;
    else if (!driver_find_step(engine->driver))
        *outcome = OUTCOME_END;
    else if (engine->status.is_interrupted)
        *outcome = OUTCOME_INTERRUPTED;
    else if (engine->offers)
        *outcome = OUTCOME_OFFER;
    else
        return false;
    return true;
}

// Returns once the next step is to be taken, or false with the reason why it is not. Others'
// changes come only when a step follows, so a replay finds each at the same place.
static bool attend(Engine *engine, Goal goal, Outcome *outcome, Error *error)
{
    *outcome = OUTCOME_FAILED;
    for (;;) {
        if (must_return(engine, goal, outcome, error) || !engine_do_chores(engine, error) ||
            must_return(engine, goal, outcome, error))
            return false;
        if (engine_is_held(engine))
            engine_forgive_lag(engine);
        if (engine->is_monitored)
            sync_expect_step(engine);
        double wait = engine_is_held(engine) ? INFINITY : waiting_time_left(engine);
        if (wait <= 0 && waiting_accept_lateness(engine, -wait))
            break;
        if (!engine_flush(engine, error))
            return false;
        if (wait > 0)
            waiting_sleep(engine, engine_is_held(engine) ? INFINITY : waiting_time_left(engine));
    }
    int64_t next = engine_next_appointment(engine);
    bool needs_every_step = engine->pace.speed > 0 || isfinite(goal.time) || engine->hold.owner ||
                            engine->is_monitored || engine->peers;
    engine->next_attention = needs_every_step ? 0 : next < goal.steps ? next : goal.steps;
    return true;
}

static bool end_with(Engine *engine, StepResult result, const Error *error)
{
    if (!engine->status.has_failed) {
        engine->status.ending = *error;
        engine->status.has_failed = result == STEP_FAILED;
        engine->status.has_stopped = result != STEP_FAILED;
    }
    engine->next_attention = 0;
    return result == STEP_LAST;
}

// In a quiet stretch, nothing but the steps is wanted unless another thread asks.
static StepResult step_quietly(Engine *engine, Error *error)
{
    bool has_work_between = engine->recorders || engine->has_checks || engine->has_open_swaps;
    return driver_advance(engine->driver, has_work_between ? 0 : engine->next_attention,
                          &engine->needs_attention, error);
}

static StepResult step_attentively(Engine *engine, Error *error)
{
    return engine->is_monitored ? sync_step(engine, error)
           : engine->peers      ? engine->peers->step(engine->peers, error)
                                : driver_step(engine->driver, error);
}

// The values move to other slots, so those who keep any have to know.
static void end_schedule(Engine *engine)
{
    uv_mutex_lock(&engine->lock);
    engine->live.generation++;
    uv_mutex_unlock(&engine->lock);
    engine_rearrange(engine);
}

static Outcome run(Engine *engine, Goal goal, Error *error)
{
    const Clock *clock = engine->clock;
    Outcome outcome;
    for (;;) {
        bool is_quiet = clock->steps < engine->next_attention && clock_has_step(clock) &&
                        !atomic_load_explicit(&engine->needs_attention, memory_order_relaxed);
        if (!is_quiet && !attend(engine, goal, &outcome, error))
            return outcome;
        StepResult result =
            is_quiet ? step_quietly(engine, error) : step_attentively(engine, error);
        if (result != STEP_DONE && !end_with(engine, result, error))
            return engine->status.has_failed ? OUTCOME_FAILED : OUTCOME_STOPPED;
        if (driver_needs_arranging(engine->driver))
            end_schedule(engine);
        if (!arrive(engine, error))
            return OUTCOME_FAILED;
    }
}

Outcome engine_advance(Engine *engine, Goal goal, Error *error)
{
    if (engine->status.has_failed) {
        *error = engine->status.ending;
        error_prefix(error, "the run cannot go on: ");
        return OUTCOME_FAILED;
    }
    engine->status.is_advancing = true;
    engine->wants_pause = false;
    engine->goal_time = goal.time;
    engine->status.turns++;
    engine->next_attention = 0;
    bool is_first = !engine->status.has_first_point;
    double began = engine->options.is_profiled ? monotonic_seconds() : 0;
    engine->status.has_first_point = true;
    Outcome outcome =
        is_first && !arrive(engine, error) ? OUTCOME_FAILED : run(engine, goal, error);
    model_in_call = NULL;
    if (engine->peers)
        outcome = engine->peers->pause(engine->peers, outcome, error);
    engine->status.is_advancing = false;
    engine->profile.seconds_advancing += began ? monotonic_seconds() - began : 0;
    if (outcome == OUTCOME_END || outcome == OUTCOME_STOPPED || outcome == OUTCOME_FAILED)
        sync_rest(engine);
    return outcome;
}
