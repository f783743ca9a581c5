#include "vm/sweep/pool.h"

#include <sys/wait.h>

void pool_open(Pool *pool, const Sweep *sweep)
{
    *pool = (Pool){.sweep = sweep};
    sigset_t signals = supervisor_signals();
    signal(SIGCHLD, SIG_DFL); // if it came ignored, there would be no child to wait for
    sigprocmask(SIG_BLOCK, &signals, &pool->earlier_mask);
}

bool pool_start(Pool *pool, Trial trial, int64_t run, Error *error)
{
    Supervisor supervisor;
    if (!supervisor_start(&supervisor, pool->sweep, trial, run, error))
        return false;
    LIST_APPEND(&pool->arena, pool->supervisors, supervisor);
    return true;
}

static bool take_ended(Pool *pool, Supervisor *ended)
{
    EACH (supervisor, pool->supervisors) {
        if (waitpid(supervisor->process, NULL, WNOHANG) == 0)
            continue;
        *ended = *supervisor;
        *supervisor = pool->supervisors.items[--pool->supervisors.count];
        return true;
    }
    return false;
}

// Without a limit to the wait, the end of a child also ends it.
static void take_signal(Pool *pool, const struct timespec *wait)
{
    sigset_t signals = supervisor_signals();
    if (wait)
        sigdelset(&signals, SIGCHLD);
    int number = sigtimedwait(&signals, NULL, wait);
    if (number > 0 && number != SIGCHLD)
        pool->signal = number;
}

json_t *pool_next(Pool *pool, int64_t *run, Error *error)
{
    Supervisor ended = {0};
    take_signal(pool, &(struct timespec){0});
    while (!pool->signal && !take_ended(pool, &ended))
        take_signal(pool, NULL);
    json_t *outcome = ended.process ? supervisor_finish(&ended) : NULL;
    *run = ended.run;
    if (!outcome)
        fail_run(error, NOWHERE, "run %lld could not be seen to its end", (long long)ended.run);
    return outcome;
}

void pool_close(Pool *pool)
{
    EACH (supervisor, pool->supervisors)
        kill(supervisor->process, SIGTERM);
    EACH (supervisor, pool->supervisors) {
        waitpid(supervisor->process, NULL, 0);
        json_decref(supervisor_finish(supervisor));
    }
    take_signal(pool, &(struct timespec){0});
    sigprocmask(SIG_SETMASK, &pool->earlier_mask, NULL);
    arena_free(&pool->arena);
}
