// Shared by sync.c, which is the loop's part, and sync_watch.c, which judges and tells.
#pragma once

#include "swap/run/engine_internal.h"
#include "swap/run/sync.h"

#include <pthread.h>

typedef struct Sync {
    Engine *engine;
    Model *monitor; // the loop thread's; NULL while the run has none
    double journalled_anchor;
    pthread_t watcher;
    bool has_watcher;
    atomic_bool is_out;

    pthread_mutex_t lock; // of the rest; it is held while a notice hook runs
    pthread_cond_t changed;
    bool is_over, is_notice_pending;
    Scenario *scenario; // that has the hooks
    SyncRules rules;
    Clock clock;
    double due; // of the point being worked on, on the pace's clock; INFINITY if there is none
    double out_since, worst_lag;
    int64_t out_steps;
    Notice notice;

    // Where the time has gone, since the run was last on time.
    Model *in_step;
    double entered, most_busy;
    int64_t spell;
    char busiest[sizeof((Notice *)NULL)->cause];
} Sync;

Sync *sync_new(Engine *engine);
void sync_start_watching(Sync *sync);

// These need the lock.
double sync_lag(const Sync *sync);
void sync_judge(Sync *sync, double lag); // tells the terminal and the journal of a change
void sync_call_hooks(Sync *sync);        // if they have not yet heard of it

// A StepObserver.
void sync_observe(void *sync, Model *model, bool is_entering);
