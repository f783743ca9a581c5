#include "swap/run/sync_internal.h"

#include "base/console.h"
#include "base/real.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

Sync *sync_new(Engine *engine)
{
    Sync *sync = memory_zeroed(1, sizeof *sync);
    pthread_condattr_t attributes;
    sync->engine = engine;
    sync->due = INFINITY;
    pthread_mutex_init(&sync->lock, NULL);
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&sync->changed, &attributes);
    pthread_condattr_destroy(&attributes);
    return sync;
}

double sync_lag(const Sync *sync)
{
    return pace_now(&sync->engine->pace) - sync->due;
}

static void add_busy_time(Sync *sync)
{
    Model *model = sync->in_step;
    double now = monotonic_seconds();
    model->busy = (model->busy_spell == sync->spell ? model->busy : 0) + (now - sync->entered);
    model->busy_spell = sync->spell;
    sync->entered = now;
    if (model->busy <= sync->most_busy)
        return;
    sync->most_busy = model->busy;
    snprintf(sync->busiest, sizeof sync->busiest,
             model->type->description.waits_for_network ? "the network: '%s' waits for data"
                                                        : "the model '%s' is slow",
             model->name);
}

void sync_observe(void *context, Model *model, bool is_entering)
{
    Sync *sync = context;
    pthread_mutex_lock(&sync->lock);
    if (is_entering)
        sync->entered = monotonic_seconds();
    else
        add_busy_time(sync);
    sync->in_step = is_entering ? model : NULL;
    pthread_mutex_unlock(&sync->lock);
}

static void tell_loss(Sync *sync, double lag)
{
    if (sync->in_step)
        add_busy_time(sync);
    snprintf(sync->notice.cause, sizeof sync->notice.cause, "%s",
             sync->most_busy > lag / 4
                 ? sync->busiest
                 : "no model: the run was paused, or held up by a script or the machine");
    sync->out_since = monotonic_seconds();
    sync->out_steps = 0;
    sync->worst_lag = lag;
    journal_add(sync->engine->journal, "out of sync", &sync->clock,
                json_pack("{s:f,s:o}", "lag", lag, "cause", json_redacted(sync->notice.cause)));
    console_say("t = %s: out of sync by %.3f s, so no commands go out; the cause is %s",
                real_text(sync->clock.now).text, lag, sync->notice.cause);
}

static void tell_recovery(Sync *sync, double lag)
{
    double seconds = monotonic_seconds() - sync->out_since;
    sync->notice.cause[0] = '\0';
    journal_add(sync->engine->journal, "in sync", &sync->clock,
                json_pack("{s:f,s:f,s:f,s:I}", "lag", lag, "worst_lag", sync->worst_lag, "seconds",
                          seconds, "steps", (json_int_t)sync->out_steps));
    console_say("t = %s: back in sync after %.3f s and %lld step%s; at worst it was %.3f s behind",
                real_text(sync->clock.now).text, seconds, (long long)sync->out_steps,
                sync->out_steps == 1 ? "" : "s", sync->worst_lag);
}

void sync_judge(Sync *sync, double lag)
{
    bool is_out = lag > sync->rules.threshold;
    sync->worst_lag = fmax(sync->worst_lag, lag);
    sync->notice.lag = lag;
    if (is_out == sync->is_out)
        return;
    sync->is_out = sync->notice.is_out = is_out;
    sync->is_notice_pending = true;
    (is_out ? tell_loss : tell_recovery)(sync, lag);
    pthread_cond_signal(&sync->changed);
}

void sync_call_hooks(Sync *sync)
{
    if (!sync->is_notice_pending)
        return;
    sync->is_notice_pending = false;
    EACH (rule, sync->scenario->rules)
        if (rule->hook && rule->hook->notify && !rule->hook->is_spent)
            rule->hook->notify(rule->hook, &sync->notice);
}

static void wait_for(Sync *sync, double seconds)
{
    double until = monotonic_seconds() + fmin(fmax(seconds, 1e-4), 0.1);
    struct timespec moment = {(time_t)until, (long)(fmod(until, 1) * 1e9)};
    pthread_cond_timedwait(&sync->changed, &sync->lock, &moment);
}

// While the loop is inside a model's step it is in no script, and the lock keeps it there.
static void watch(void *context)
{
    Sync *sync = context;
    pthread_mutex_lock(&sync->lock);
    while (!sync->is_over) {
        double lag = sync_lag(sync);
        if (lag > sync->rules.threshold)
            sync_judge(sync, lag);
        if (sync->in_step)
            sync_call_hooks(sync);
        wait_for(sync, sync->is_out ? INFINITY : sync->rules.threshold - fmax(lag, 0));
    }
    pthread_mutex_unlock(&sync->lock);
}

void sync_start_watching(Sync *sync)
{
    sync->has_watcher = sync->has_watcher || thread_start(&sync->watcher, watch, sync);
}
