#include "base/worker.h"

#include "base/memory.h"

#include <uv.h>

typedef struct Task {
    Job job;
    void *context;
    struct Task *next;
} Task;

struct Worker {
    uv_mutex_t lock;
    uv_cond_t changed;
    uv_thread_t thread;
    Task *first, *last; // the first stays queued while it runs
    bool is_started, is_ending;
};

static _Thread_local Sleepers *sleepers;

double monotonic_seconds(void)
{
    return (double)uv_hrtime() * 1e-9;
}

static void work(void *context)
{
    Worker *worker = context;
    uv_mutex_lock(&worker->lock);
    while (worker->first || !worker->is_ending) {
        Task *task = worker->first;
        if (!task) {
            uv_cond_wait(&worker->changed, &worker->lock);
            continue;
        }
        uv_mutex_unlock(&worker->lock);
        task->job(task->context);
        uv_mutex_lock(&worker->lock);
        worker->first = task->next;
        free(task);
        uv_cond_broadcast(&worker->changed);
    }
    uv_mutex_unlock(&worker->lock);
}

Worker *worker_new(void)
{
    Worker *worker = memory_zeroed(1, sizeof *worker);
    uv_mutex_init(&worker->lock);
    uv_cond_init(&worker->changed);
    return worker;
}

// False if it is to be woken now.
static bool leave_asleep(Worker *worker)
{
    if (!sleepers || sleepers->count == COUNT_OF(sleepers->workers))
        return false;
    sleepers->workers[sleepers->count++] = worker;
    return true;
}

void worker_put_off_waking(Sleepers *list)
{
    sleepers = list;
}

void worker_wake(Sleepers *list)
{
    while (list->count)
        uv_cond_broadcast(&list->workers[--list->count]->changed);
}

void worker_submit(Worker *worker, Job job, void *context)
{
    Task *task = memory_zeroed(1, sizeof *task);
    *task = (Task){job, context, NULL};
    uv_mutex_lock(&worker->lock);
    *(worker->first ? &worker->last->next : &worker->first) = task;
    worker->last = task;
    if (!worker->is_started)
        worker->is_started = thread_start(&worker->thread, work, worker);
    if (!leave_asleep(worker))
        uv_cond_broadcast(&worker->changed);
    uv_mutex_unlock(&worker->lock);
}

bool worker_wait(Worker *worker, double seconds)
{
    double deadline = monotonic_seconds() + seconds;
    uv_mutex_lock(&worker->lock);
    if (worker->first)
        uv_cond_broadcast(&worker->changed); // it may have been left asleep
    while (worker->first && (seconds = deadline - monotonic_seconds()) > 0)
        uv_cond_timedwait(&worker->changed, &worker->lock, (uint64_t)(seconds * 1e9));
    bool is_idle = !worker->first;
    uv_mutex_unlock(&worker->lock);
    return is_idle;
}

void worker_free(Worker *worker)
{
    if (!worker)
        return;
    uv_mutex_lock(&worker->lock);
    worker->is_ending = true;
    uv_cond_broadcast(&worker->changed);
    uv_mutex_unlock(&worker->lock);
    if (worker->is_started)
        uv_thread_join(&worker->thread);
    uv_cond_destroy(&worker->changed);
    uv_mutex_destroy(&worker->lock);
    free(worker);
}
