// The last part of a transaction, and the only part that holds up the loop. Loop thread only,
// except as noted.
#pragma once

#include "swap/change/change.h"
#include "swap/run/live.h"

typedef LIST(Model *) ModelList;

// It borrows everything; the engine takes references of its own.
typedef struct Commit {
    Engine *engine;
    Live base; // what the change was prepared against
    Scenario *next;
    Plan *plan;
    Change *change; // or NULL
    bool is_stale;

    // From commit_prepare to commit_finish.
    ModelList joiners, leavers;
    json_t *models, *system;
    Sleepers sleepers;
} Commit;

// These do all that need not hold the loop up, before and after, on the change's thread.
void commit_prepare(Commit *commit, Arena *arena);
void commit_finish(Commit *commit);

// An EngineTask. It fails if the run is no longer what the change was prepared against.
bool commit_apply(Engine *engine, void *commit, Error *error);

// Makes a scenario the engine's, before the run has started.
void commit_stage(Engine *engine, Scenario *next);
