#include "swap/run/live.h"

#include "base/shared.h"
#include "swap/run/engine_internal.h"

Live engine_live(Engine *engine)
{
    uv_mutex_lock(&engine->lock);
    Live live = engine->live;
    shared_retain(live.scenario);
    shared_retain(live.plan);
    uv_mutex_unlock(&engine->lock);
    return live;
}

void live_release(Live live)
{
    shared_release(live.plan);
    shared_release(live.scenario);
}

uint64_t engine_generation(const Engine *engine)
{
    return engine->live.generation;
}

bool engine_pass_gate(Engine *engine, const Scenario *base, const Scenario *next, Error *error)
{
    Gate gate = engine->options.gate;
    size_t broken = schedule_check(base, next, gate, error);
    if (gate == GATE_SURVEY)
        engine->broken_requirements += broken;
    return !broken || gate != GATE_SHUT;
}

size_t engine_broken_requirements(const Engine *engine)
{
    return engine->broken_requirements;
}

static void make_live(Engine *engine, Scenario *next, Plan *plan)
{
    uv_mutex_lock(&engine->lock);
    Live before = engine->live;
    engine->live = (Live){shared_retain(next), shared_retain(plan), before.generation + 1};
    uv_mutex_unlock(&engine->lock);
    live_release(before);
}

void engine_stage(Engine *engine, Scenario *next)
{
    driver_let_go(engine->driver);
    make_live(engine, next, NULL);
}

void engine_switch(Engine *engine, Scenario *next, Plan *plan, const Clock *clock)
{
    if (!engine->pace.speed && !engine->status.is_copy)
        engine->pace.speed = next->experiment.speed;
    driver_switch(engine->driver, plan, clock);
    make_live(engine, next, plan);
    engine_rearrange(engine);
    engine->next_attention = 0;
    engine->is_driven_by_hand = false;
    engine->has_open_swaps = true;
}

static void close_model(void *model)
{
    model_close(model);
    shared_release(model);
}

void engine_retire(Engine *engine, Model *model)
{
    Profile *profile = &engine->profile;
    if (engine->options.is_profiled)
        LIST_APPEND(
            &profile->arena, profile->retired,
            (Cost){arena_text(&profile->arena, model->name), model->cost, model->costed_steps});
    if (engine->closer)
        worker_submit(engine->closer, close_model, shared_retain(model));
}

void engine_await_retired(Engine *engine, double seconds)
{
    worker_wait(engine->closer, seconds);
}

json_t *engine_export(const Engine *engine)
{
    return driver_export(engine->driver);
}

bool engine_import(Engine *engine, const json_t *state, Error *error)
{
    if (!driver_import(engine->driver, state, error))
        return false;
    engine->has_open_swaps = true;
    engine_rearrange(engine);
    return true;
}
