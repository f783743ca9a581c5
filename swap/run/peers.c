#include "swap/run/peers.h"

#include "swap/run/engine_internal.h"

void engine_use_peers(Engine *engine, Peers *peers)
{
    engine->peers = peers;
}

StepResult engine_step_node(Engine *engine, NodeExchange exchange, void *context, Error *error)
{
    return driver_step_node(engine->driver, exchange, context, error);
}

Peers *engine_peers(const Engine *engine)
{
    return engine->peers;
}

void engine_adopt_ending(Engine *engine, const Error *ending, bool has_stale_values)
{
    EngineStatus *status = &engine->status;
    status->has_stopped = ending->kind == ERROR_NONE;
    status->has_failed = ending->kind != ERROR_NONE && ending->kind != ERROR_HALT;
    status->has_stale_values = has_stale_values;
    status->ending = *ending;
}
