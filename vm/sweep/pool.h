// The trials that are under way. It owns their supervisors, and while it is open, the signals that
// end a sweep. Main thread only.
#pragma once

#include "vm/sweep/supervisor.h"

typedef struct Pool {
    Arena arena;
    const Sweep *sweep;
    LIST(Supervisor) supervisors;
    sigset_t earlier_mask;
    int signal; // that asked the sweep to stop, or 0
} Pool;

void pool_open(Pool *pool, const Sweep *sweep);
bool pool_start(Pool *pool, Trial trial, int64_t run, Error *error);

// Waits for a trial to end, and gives the caller its outcome. NULL on failure or a signal.
json_t *pool_next(Pool *pool, int64_t *run, Error *error);

// Ends those that are left, and waits until their files are gone.
void pool_close(Pool *pool);
