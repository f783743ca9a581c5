#include "swap/run/sync_internal.h"

#include "base/console.h"
#include "base/real.h"
#include "base/shared.h"

#include <math.h>

static Model *find_monitor(const Scenario *scenario)
{
    Model *found = NULL;
    EACH (member, scenario->members) {
        if (!member->model->calls.monitor || !scenario_has(scenario, member->model))
            continue;
        const Swap *swap = scenario_swap_of(scenario, member->model);
        if (!swap || (swap->new_model == member->model) == swap_has_switched(swap->state))
            found = member->model;
    }
    return found;
}

void sync_rearrange(Engine *engine)
{
    Model *monitor =
        engine->live.plan && !engine->status.is_copy ? find_monitor(engine->live.scenario) : NULL;
    if (monitor && !engine->sync)
        engine->sync = sync_new(engine);
    Sync *sync = engine->sync;
    engine->is_monitored = monitor != NULL;
    if (!sync)
        return;
    pthread_mutex_lock(&sync->lock);
    Scenario *before = sync->scenario;
    sync->monitor = monitor;
    sync->scenario = shared_retain(monitor ? engine->live.scenario : NULL);
    if (!monitor) {
        sync->due = INFINITY;
        sync->is_out = sync->notice.is_out = sync->is_notice_pending = false;
    }
    pthread_mutex_unlock(&sync->lock);
    shared_release(before);
}

// So that a resumed twin knows how far behind it is.
static void record_anchor(Engine *engine)
{
    const Pace *pace = &engine->pace;
    if (engine->sync->journalled_anchor == pace->wall_anchor)
        return;
    engine->sync->journalled_anchor = pace->wall_anchor;
    journal_add(engine->journal, "anchor", engine->clock,
                json_pack("{s:f,s:f}", "simulated", pace->time_anchor, "wall",
                          pace_anchor_since_1970(pace)));
}

void sync_expect_step(Engine *engine)
{
    Sync *sync = engine->sync;
    if (engine->playback.plays_tape)
        return;
    double due = pace_deadline(&engine->pace, engine->clock->now, engine->clock->next);
    record_anchor(engine);
    pthread_mutex_lock(&sync->lock);
    sync->rules = sync->monitor->calls.monitor->rules(sync->monitor);
    sync->clock = *engine->clock;
    sync->due = due;
    if (sync_lag(sync) > sync->rules.threshold)
        sync_judge(sync, sync_lag(sync));
    sync_call_hooks(sync);
    pthread_mutex_unlock(&sync->lock);
    sync_start_watching(sync);
}

// Needs the lock.
static bool is_due_for(const Sync *sync, LagPolicy policy)
{
    return sync->is_out && sync->rules.policy == policy &&
           monotonic_seconds() - sync->out_since >= sync->rules.patience;
}

// A whole number of steps, so that the points stay where they would have been.
static int64_t choose_jump(Engine *engine)
{
    Sync *sync = engine->sync;
    const Clock *clock = engine->clock;
    if (!sync->is_out || engine->live.scenario->experiment.most_step)
        return 1;
    pthread_mutex_lock(&sync->lock);
    double longest = is_due_for(sync, LAG_SKIP) ? INFINITY : sync->rules.jump;
    double behind = sync_lag(sync) * (engine->pace.speed > 0 ? engine->pace.speed : 1);
    pthread_mutex_unlock(&sync->lock);
    longest =
        fmin(fmin(longest, clock->step + behind), fmin(clock->end, engine->goal_time) - clock->now);
    return (int64_t)fmax(
        1,
        fmin(floor(fmin(longest, driver_longest_step(engine->driver)) / clock->step + 1e-9), 1e9));
}

static StepResult jump(Engine *engine, int64_t steps, Error *error)
{
    journal_add(engine->journal, "jump", engine->clock,
                json_pack("{s:I}", "steps", (json_int_t)steps));
    driver_stretch(engine->driver, steps);
    sync_expect_step(engine);
    StepResult result = driver_step(engine->driver, error);
    driver_stretch(engine->driver, 1);
    return result;
}

static Notice judge_point(Engine *engine)
{
    Sync *sync = engine->sync;
    pthread_mutex_lock(&sync->lock);
    bool accepts = is_due_for(sync, LAG_ACCEPT);
    if (accepts) {
        console_say("t = %s: the lag of %.3f s has lasted, and is taken as normal from now on",
                    real_text(engine->clock->now).text, sync_lag(sync));
        engine->pace.is_anchored = false;
    }
    sync->due = pace_deadline(&engine->pace, engine->clock->now, engine->clock->now);
    sync->clock = *engine->clock;
    sync->out_steps++;
    sync_judge(sync, sync_lag(sync));
    if (sync->notice.lag < sync->rules.threshold / 10) {
        sync->spell++;
        sync->most_busy = 0;
    }
    sync_call_hooks(sync);
    sync->due = pace_deadline(&engine->pace, engine->clock->now, engine->clock->next);
    Notice verdict = sync->notice;
    pthread_mutex_unlock(&sync->lock);
    return verdict;
}

// The monitor's outputs are of the whole step, whatever its place in it.
StepResult sync_step(Engine *engine, Error *error)
{
    int64_t steps = engine->playback.plays_tape ? engine->playback.jump : choose_jump(engine);
    engine->playback.jump = 0;
    StepResult result = steps > 1 ? jump(engine, steps, error) : driver_step(engine->driver, error);
    if (result != STEP_DONE && result != STEP_LAST)
        return result;
    Model *monitor = engine->sync->monitor;
    Error ending;
    monitor->calls.monitor->report(monitor,
                                   engine->playback.plays_tape ? (Notice){0} : judge_point(engine));
    plan_fetch(engine->live.plan, monitor, &ending);
    plan_inject_outputs(engine->live.plan, monitor);
    if (sync_has_given_up(engine, &ending))
        engine_fail_from_outside(engine, &ending);
    return result;
}

bool sync_allows_commands(Engine *engine)
{
    const Sync *sync = engine->sync;
    return !sync || !sync->is_out;
}

void sync_note_stale(Engine *engine, int64_t steps)
{
    engine->first_fresh_point = steps + 1;
}

bool sync_is_fresh(const Engine *engine)
{
    return engine->clock->steps >= engine->first_fresh_point;
}

bool sync_has_given_up(Engine *engine, Error *error)
{
    Sync *sync = engine->sync;
    if (!sync || !sync->is_out)
        return false;
    pthread_mutex_lock(&sync->lock);
    bool has = is_due_for(sync, LAG_STOP);
    if (has)
        fail_run(error, NOWHERE, "the twin has been out of sync for %s s; the cause is %s",
                 real_text(sync->rules.patience).text, sync->notice.cause);
    pthread_mutex_unlock(&sync->lock);
    return has;
}

void sync_rest(Engine *engine)
{
    Sync *sync = engine->sync;
    if (!sync)
        return;
    pthread_mutex_lock(&sync->lock);
    sync->due = INFINITY;
    pthread_mutex_unlock(&sync->lock);
}

void sync_end(Engine *engine)
{
    Sync *sync = engine->sync;
    if (!sync || !sync->has_watcher)
        return;
    pthread_mutex_lock(&sync->lock);
    sync->is_over = true;
    pthread_cond_signal(&sync->changed);
    pthread_mutex_unlock(&sync->lock);
    pthread_join(sync->watcher, NULL);
    sync->has_watcher = false;
}

void sync_free(Engine *engine)
{
    Sync *sync = engine->sync;
    if (!sync)
        return;
    sync_end(engine);
    shared_release(sync->scenario);
    pthread_cond_destroy(&sync->changed);
    pthread_mutex_destroy(&sync->lock);
    free(sync);
}
