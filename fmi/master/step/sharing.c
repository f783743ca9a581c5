#include "fmi/master/step/sharing.h"

#include "base/balance.h"

// What a thread must save in each round, to be worth waking and waiting for.
static const double LEAST_SAVING_SECONDS = 25e-6;

// One more thread is taken on as long as it saves enough.
static void share_out(Stepper *stepper)
{
    Sharing *sharing = stepper->sharing;
    size_t count = stepper->calls.count, most = thread_pool_size(stepper->setup.pool);
    for (size_t i = 0; i < count; i++)
        sharing->loads[i] = stepper->calls.items[i].model->usual_cost;
    double best = balance_loads(sharing->loads, count, stepper->workers = 1, sharing->worker_of);
    for (size_t workers = 2; best > LEAST_SAVING_SECONDS && workers <= count && workers <= most;
         workers++) {
        double longest = balance_loads(sharing->loads, count, workers, sharing->worker_of);
        if (best - longest > LEAST_SAVING_SECONDS)
            best = longest, stepper->workers = workers;
    }
    balance_loads(sharing->loads, count, stepper->workers, sharing->worker_of);
}

void sharing_arrange(Stepper *stepper)
{
    Arena *arena = stepper->arena;
    size_t count = stepper->calls.count;
    if (!stepper->setup.pool)
        return;
    stepper->sharing = ARENA_NEW(arena, Sharing);
    *stepper->sharing =
        (Sharing){ARENA_ARRAY(arena, double, count), ARENA_ARRAY(arena, size_t, count),
                  ARENA_ARRAY(arena, CallOutcome, count)};
    stepper->share_out = share_out;
}

static void begin_own_calls(void *context, size_t worker)
{
    const Stepper *stepper = context;
    const Sharing *sharing = stepper->sharing;
    for (size_t i = 0; i < stepper->calls.count; i++)
        if (sharing->worker_of[i] == worker && sharing->outcomes[i].clock)
            step_call_begin(stepper, &stepper->calls.items[i], &sharing->outcomes[i]);
    model_in_call = NULL;
}

void sharing_begin_calls(Stepper *stepper)
{
    thread_pool_run(stepper->setup.pool, stepper->workers, begin_own_calls, stepper);
}
