#include "fmi/flow/thread_pool.h"

#include "base/thread.h"
#include "fmi/flow/conduit.h"

#include <signal.h>
#include <uv.h>

// For the report of a model that overflows the thread's own.
enum {
    SIGNAL_STACK = 64 * 1024
};

typedef struct PoolWorker {
    ThreadPool *pool;
    size_t number;
    Junction here, there; // the first worker's end, and its own
    int64_t rounds;
    uv_thread_t thread;
} PoolWorker;

struct ThreadPool {
    Arena arena;
    PoolWorker *workers;
    size_t count, started;
    Share share; // NULL to end
    void *context;
};

static void serve(void *context)
{
    PoolWorker *worker = context;
    stack_t stack = {memory_zeroed(1, SIGNAL_STACK), 0, SIGNAL_STACK}, earlier;
    sigaltstack(&stack, &earlier);
    for (int64_t round = 0; junction_arrive(&worker->there, round), worker->pool->share; round++) {
        worker->pool->share(worker->pool->context, worker->number);
        junction_emit(&worker->there, round + 1);
    }
    sigaltstack(&earlier, NULL);
    free(stack.ss_sp);
}

ThreadPool *thread_pool_new(size_t workers)
{
    ThreadPool *pool = memory_zeroed(1, sizeof *pool);
    pool->workers = ARENA_ARRAY(&pool->arena, PoolWorker, workers);
    pool->count = workers;
    pool->started = 1;
    return pool;
}

size_t thread_pool_size(const ThreadPool *pool)
{
    return pool->count;
}

// Like running out of memory, this is not survived.
static void start_worker(ThreadPool *pool)
{
    PoolWorker *worker = &pool->workers[pool->started];
    worker->pool = pool;
    worker->number = pool->started++;
    junction_join(&pool->arena, &worker->here, &worker->there, 0, false);
    junction_join(&pool->arena, &worker->there, &worker->here, 1, false);
    if (!thread_start(&worker->thread, serve, worker))
        abort();
}

void thread_pool_run(ThreadPool *pool, size_t workers, Share share, void *context)
{
    pool->share = share;
    pool->context = context;
    while (pool->started < workers)
        start_worker(pool);
    for (PoolWorker *worker = pool->workers + 1; worker < pool->workers + workers; worker++)
        junction_emit(&worker->here, worker->rounds++);
    share(context, 0);
    for (PoolWorker *worker = pool->workers + 1; worker < pool->workers + workers; worker++)
        junction_arrive(&worker->here, worker->rounds);
}

void thread_pool_free(ThreadPool *pool)
{
    if (!pool)
        return;
    pool->share = NULL;
    for (PoolWorker *worker = pool->workers + 1; worker < pool->workers + pool->started; worker++) {
        junction_emit(&worker->here, worker->rounds);
        uv_thread_join(&worker->thread);
    }
    arena_free(&pool->arena);
    free(pool);
}
