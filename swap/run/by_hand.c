#include "swap/run/by_hand.h"

#include "base/shared.h"
#include "swap/run/sync.h"

// For a model that is being closed beside the loop.
static const double PATIENCE_SECONDS = 60;

typedef struct Offer {
    Source *source;
    struct Offer *next;
} Offer;

static bool add_offer(Engine *engine, void *source, Error *error)
{
    (void)error;
    Offer **link = &engine->offers;
    while (*link)
        link = &(*link)->next;
    *link = memory_zeroed(1, sizeof **link);
    (*link)->source = shared_retain(source);
    engine->next_attention = 0;
    return true;
}

bool engine_offer(Engine *engine, Source *source, Error *error)
{
    return engine_call(engine, add_offer, source, error);
}

Source *engine_take_offer(Engine *engine)
{
    Offer *first = engine->offers;
    Source *source = first ? first->source : NULL;
    engine->offers = first ? first->next : NULL;
    free(first);
    return source;
}

bool engine_visit(Engine *engine, Error *error)
{
    engine->is_driven_by_hand = true;
    engine->clock.steps += engine->has_stepped_by_hand;
    engine->has_stepped_by_hand = false;
    if (!engine_do_chores(engine, error))
        return false;
    if (engine->is_interrupted)
        error_set(error, ERROR_HALT, NOWHERE, "interrupted");
    return !engine->is_interrupted;
}

void engine_let_go(Engine *engine)
{
    worker_wait(engine->closer, PATIENCE_SECONDS);
    uv_mutex_lock(&engine->lock);
    Live before = engine->live;
    engine->live = (Live){scenario_new(), NULL, before.generation + 1};
    uv_mutex_unlock(&engine->lock);
    live_release(before);
    sync_rearrange(engine);
    engine->is_driven_by_hand = true;
    engine->has_first_point = engine->has_open_swaps = engine->has_checks = false;
}
