// The last part of a transaction, and the only part that holds up the loop. Loop thread only.
#pragma once

#include "swap/change/change.h"

// It borrows everything; the engine takes references of its own.
typedef struct Commit {
    Engine *engine;
    Live base; // what the change was prepared against
    Scenario *next;
    Plan *plan;
    Change *change; // or NULL
    json_t *models, *system;
    bool is_stale;
} Commit;

// An EngineTask. It fails if the run is no longer what the change was prepared against.
bool commit_apply(Engine *engine, void *commit, Error *error);

// Makes a scenario the engine's, before the run has started.
void commit_stage(Engine *engine, Scenario *next);
