// An engine's life, and how other threads reach it.
#include "swap/run/engine_internal.h"

#include "base/shared.h"
#include "swap/run/by_hand.h"
#include "swap/run/sync.h"

#include <math.h>

typedef struct Call {
    EngineTask task;
    void *context;
    Error *error;
    bool is_done, result;
    struct Call *next;
} Call;

Engine *engine_new(EngineOptions options)
{
    Engine *engine = memory_zeroed(1, sizeof *engine);
    engine->options = options;
    engine->driver = driver_new();
    engine->clock = driver_clock(engine->driver);
    engine->pace.speed = options.speed;
    engine->pace.options = options.pace;
    engine->pool = options.threads > 1 ? thread_pool_new(options.threads) : NULL;
    engine->live.scenario = scenario_new();
    engine->closer = worker_new();
    engine->thread = uv_thread_self();
    uv_mutex_init(&engine->lock);
    uv_cond_init(&engine->woken);
    uv_cond_init(&engine->served);
    return engine;
}

void engine_end(Engine *engine)
{
    sync_end(engine);
    uv_mutex_lock(&engine->lock);
    engine->status.is_over = true;
    engine->first_call = NULL;
    uv_cond_broadcast(&engine->served);
    uv_mutex_unlock(&engine->lock);
}

void engine_close_models(Engine *engine)
{
    EACH (member, engine->live.scenario->members)
        if (scenario_has(engine->live.scenario, member->model))
            model_close(member->model);
}

void engine_free(Engine *engine)
{
    thread_pool_free(engine->pool);
    worker_free(engine->closer);
    driver_free(engine->driver);
    live_release(engine->live);
    sync_free(engine);
    arena_free(&engine->profile.arena);
    engine_cancel_appointments(engine);
    while (engine->offers)
        shared_release(engine_take_offer(engine));
    uv_cond_destroy(&engine->woken);
    uv_cond_destroy(&engine->served);
    uv_mutex_destroy(&engine->lock);
    free(engine);
}

void engine_become_copy(Engine *engine)
{
    uv_mutex_init(&engine->lock);
    engine_cancel_appointments(engine);
    engine->status.is_copy = true;
    engine->options.gate = GATE_OPEN;
    engine->pool = NULL;
    driver_forget_pool(engine->driver);
    engine->closer = NULL;
    engine->journal = NULL;
    engine->recorders = NULL;
    engine->options.on_tick = NULL;
    engine->first_call = NULL;
    engine->offers = NULL;
    engine->pace.speed = 0;
    engine->sync = NULL;
    engine->is_monitored = false;
    engine->hold = (Hold){0};
}

void engine_use_journal(Engine *engine, Journal *journal)
{
    engine->journal = journal;
}

void engine_record(const Engine *engine, const char *event, json_t *fields)
{
    journal_add(engine->journal, event, engine->clock, fields);
}

void engine_remove_recorder(Engine *engine, const Recorder *recorder)
{
    Recorder **link = &engine->recorders;
    while (*link && *link != recorder)
        link = &(*link)->next;
    if (*link)
        *link = recorder->next;
}

void engine_note_hook(Engine *engine)
{
    engine->status.has_had_hooks = true;
}

static void wake(Engine *engine)
{
    engine->needs_attention = true;
    uv_cond_signal(&engine->woken);
}

static void raise_flag(Engine *engine, atomic_bool *flag)
{
    uv_mutex_lock(&engine->lock);
    *flag = true;
    wake(engine);
    uv_mutex_unlock(&engine->lock);
}

void engine_interrupt(Engine *engine)
{
    raise_flag(engine, &engine->status.is_interrupted);
}

void engine_interrupt_quietly(Engine *engine)
{
    engine->status.is_interrupted = true;
    engine->needs_attention = true;
}

void engine_resume(Engine *engine)
{
    engine->status.is_interrupted = false;
}

void engine_tick(Engine *engine)
{
    raise_flag(engine, &engine->is_tick_due);
}

bool engine_is_loop_thread(const Engine *engine)
{
    return pthread_equal(pthread_self(), engine->thread);
}

void engine_enter(Engine *engine)
{
    atomic_store_explicit(&engine->thread, pthread_self(), memory_order_release);
}

// The thread may now end, and one of the run's own be given its number.
void engine_leave(Engine *engine)
{
    atomic_store_explicit(&engine->thread, 0, memory_order_release);
}

bool engine_call(Engine *engine, EngineTask task, void *context, Error *error)
{
    if (engine_is_loop_thread(engine))
        return task(engine, context, error);
    Call call = {task, context, error, .is_done = false};
    uv_mutex_lock(&engine->lock);
    if (!engine->status.is_over) {
        *(engine->first_call ? &engine->last_call->next : &engine->first_call) = &call;
        engine->last_call = &call;
        wake(engine);
    }
    while (!call.is_done && !engine->status.is_over)
        uv_cond_wait(&engine->served, &engine->lock);
    uv_mutex_unlock(&engine->lock);
    return call.is_done ? call.result : fail_run(error, NOWHERE, "the run ended first");
}

void engine_call_anyway(Engine *engine, EngineTask task, void *context)
{
    Error ended;
    if (engine_call(engine, task, context, &ended))
        return;
    uv_mutex_lock(&engine->lock); // the run is over, so it stands still
    task(engine, context, &ended);
    uv_mutex_unlock(&engine->lock);
}

void engine_serve(Engine *engine)
{
    uv_mutex_lock(&engine->lock);
    // Calls that arrive meanwhile wait for the next step, so that no caller can starve the loop.
    Call *call = engine->first_call;
    engine->first_call = NULL;
    engine->needs_attention = false;
    while (call) {
        uv_mutex_unlock(&engine->lock);
        call->result = call->task(engine, call->context, call->error);
        uv_mutex_lock(&engine->lock);
        call->is_done = true;
        call = call->next;
        uv_cond_broadcast(&engine->served);
    }
    uv_mutex_unlock(&engine->lock);
}

void engine_sleep(Engine *engine, double seconds)
{
    uv_mutex_lock(&engine->lock);
    if (!engine->needs_attention)
        uv_cond_timedwait(&engine->woken, &engine->lock, (uint64_t)(fmin(seconds, 3600) * 1e9));
    uv_mutex_unlock(&engine->lock);
}
