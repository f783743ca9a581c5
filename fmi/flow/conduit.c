#include "fmi/flow/conduit.h"

#include "base/worker.h"

#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    EMPTY = 0,
    FULL = 1,
    HAS_SLEEPER = 2,
    SPINS_PER_LOOK = 200, // at the clock
};

// Waking a thread costs tens of microseconds, so a short wait is cheaper spun than slept.
static const double SPIN_SECONDS = 200e-6;

static bool is_soon(const Conduit *conduit, int wanted)
{
    for (double end = 0;; sched_yield()) {
        for (int spin = 0; spin < SPINS_PER_LOOK; spin++)
            if ((atomic_load_explicit(&conduit->state, memory_order_acquire) & FULL) == wanted)
                return true;
        end = end ? end : monotonic_seconds() + SPIN_SECONDS;
        if (monotonic_seconds() > end)
            return false;
    }
}

static void await(Conduit *conduit, int wanted)
{
    if (is_soon(conduit, wanted))
        return;
    for (int state; ((state = conduit->state) & FULL) != wanted;)
        if (atomic_compare_exchange_strong(&conduit->state, &state, state | HAS_SLEEPER))
            syscall(SYS_futex, &conduit->state, FUTEX_WAIT_PRIVATE, state | HAS_SLEEPER, NULL, NULL,
                    0);
}

static void become(Conduit *conduit, int state)
{
    if (atomic_exchange(&conduit->state, state) & HAS_SLEEPER)
        syscall(SYS_futex, &conduit->state, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
}

static bool take(Transport *transport, size_t inlet, Stamp *stamp, Error *error)
{
    (void)error;
    Conduit *conduit = ((Junction *)transport)->inlets.items[inlet];
    await(conduit, FULL);
    *stamp = conduit->stamp;
    become(conduit, EMPTY);
    return true;
}

static bool send_on(Transport *transport, size_t outlet, Stamp stamp, Error *error)
{
    (void)error;
    Conduit *conduit = ((Junction *)transport)->outlets.items[outlet];
    await(conduit, EMPTY);
    conduit->stamp = stamp;
    become(conduit, FULL);
    return true;
}

void junction_join(Arena *arena, Junction *source, Junction *sink, int64_t first, bool is_observed)
{
    Conduit *conduit = ARENA_NEW(arena, Conduit);
    source->transport = sink->transport = (Transport){take, send_on};
    source->station.transport = &source->transport;
    sink->station.transport = &sink->transport;
    LIST_APPEND(arena, source->outlets, conduit);
    LIST_APPEND(arena, source->station.outlets, first);
    LIST_APPEND(arena, sink->inlets, conduit);
    LIST_APPEND(arena, sink->station.inlets, (Inlet){"a thread", first, is_observed});
}

void junction_arrive(Junction *junction, int64_t time)
{
    Error none;
    station_arrive(&junction->station, time, &none);
}

void junction_depart(Junction *junction, int64_t time)
{
    Error none;
    station_depart(&junction->station, time, &none);
}

void junction_emit(Junction *junction, int64_t time)
{
    Error none;
    for (size_t i = 0; i < junction->outlets.count; i++)
        station_emit(&junction->station, i, (Stamp){time, time + 1}, &none);
}
