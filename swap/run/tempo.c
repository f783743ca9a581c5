#include "swap/run/tempo.h"

#include "swap/run/engine_internal.h"

void engine_pause(Engine *engine)
{
    engine->wants_pause = true;
    engine->next_attention = 0;
}

void engine_hold(Engine *engine, Goal from, const void *owner)
{
    engine->hold = (Hold){from, owner};
    engine->next_attention = 0;
}

void engine_lift_hold(Engine *engine, const void *owner)
{
    if (engine->hold.owner == owner)
        engine->hold.owner = NULL;
}

const void *engine_hold_owner(const Engine *engine)
{
    return engine->hold.owner;
}

void engine_drop_pace(Engine *engine)
{
    engine->pace.speed = 0;
}

void engine_set_overrun_policy(Engine *engine, OverrunPolicy policy)
{
    engine->pace.options.overrun = policy;
}

void engine_anchor(Engine *engine, double time, double since_1970)
{
    pace_anchor(&engine->pace, time, since_1970);
}

void engine_forgive_lag(Engine *engine)
{
    engine->pace.is_anchored &= engine->is_monitored;
}
