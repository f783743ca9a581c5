// What others may see of an engine.
#include "swap/run/engine_internal.h"

const EngineOptions *engine_options(const Engine *engine)
{
    return &engine->options;
}

const EngineStatus *engine_status(const Engine *engine)
{
    return &engine->status;
}

const Clock *engine_clock(const Engine *engine)
{
    return engine->clock;
}

const Pace *engine_pace(const Engine *engine)
{
    return &engine->pace;
}

Scenario *engine_scenario(const Engine *engine)
{
    return engine->live.scenario;
}

Plan *engine_plan(const Engine *engine)
{
    return engine->live.plan;
}

Journal *engine_journal(const Engine *engine)
{
    return engine->journal;
}

const Profile *engine_profile(const Engine *engine)
{
    return &engine->profile;
}
