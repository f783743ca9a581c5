#include "swap/run/by_hand.h"

#include "base/shared.h"
#include "swap/run/engine_internal.h"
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

bool engine_has_offer(const Engine *engine)
{
    return engine->offers != NULL;
}

bool engine_is_driven_by_hand(const Engine *engine)
{
    return engine->is_driven_by_hand;
}

void engine_note_step_by_hand(Engine *engine, double time)
{
    if (engine->live.plan || time <= engine->clock->now)
        return;
    driver_follow_program(engine->driver, time, engine->clock->steps);
    engine->has_stepped_by_hand = true;
}

int64_t engine_steps_taken(const Engine *engine)
{
    return engine->clock->steps + engine->has_stepped_by_hand;
}

void engine_count_step_by_hand(Engine *engine)
{
    driver_follow_program(engine->driver, engine->clock->now, engine_steps_taken(engine));
    engine->has_stepped_by_hand = false;
}

bool engine_visit(Engine *engine, Error *error)
{
    engine->is_driven_by_hand = true;
    engine_count_step_by_hand(engine);
    if (!engine_do_chores(engine, error))
        return false;
    if (engine->status.is_interrupted)
        error_set(error, ERROR_HALT, NOWHERE, "interrupted");
    return !engine->status.is_interrupted;
}

void engine_let_go(Engine *engine)
{
    engine_await_retired(engine, PATIENCE_SECONDS);
    Scenario *empty = scenario_new();
    engine_stage(engine, empty);
    shared_release(empty);
    sync_rearrange(engine);
    engine->is_driven_by_hand = true;
    engine->status.has_first_point = engine->has_open_swaps = engine->has_checks = false;
}
