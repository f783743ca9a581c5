// A thread that does jobs one at a time, in the order given. It starts with its first job.
// Any thread may submit; a job owns its context.
#pragma once

#include "base/thread.h"

#include <stddef.h>

typedef struct Worker Worker;

Worker *worker_new(void);
void worker_submit(Worker *worker, Job job, void *context);

// Waking a thread costs tens of microseconds. Until it is cleared with NULL, the workers that this
// thread gives jobs to are only listed, for another thread to wake. They must outlive the list.
typedef struct Sleepers {
    Worker *workers[16];
    size_t count;
} Sleepers;

void worker_put_off_waking(Sleepers *list);
void worker_wake(Sleepers *list);

// Waits until every job is done, for at most so many seconds. False if some still are not.
bool worker_wait(Worker *worker, double seconds);

// Finishes the jobs first. Accepts NULL.
void worker_free(Worker *worker);

// Seconds on the monotonic clock, from an arbitrary zero: what every deadline is counted in.
double monotonic_seconds(void);
