// Whether a twin keeps up with the wall clock, and catching up when it does not.
//
// It is at work while the run has a model with a Monitor. A thread of its own keeps watch, so that
// a loss of synchrony is told while a step is still blocked. Loop thread only, except as noted.
#pragma once

#include "fmi/master/step/attempt.h"
#include "swap/run/engine.h"

typedef enum {
    LAG_WAIT,   // keeps trying
    LAG_STOP,   // fails the run
    LAG_ACCEPT, // takes the lag for the new normal
    LAG_SKIP,   // catches up with no bound on the jump
} LagPolicy;

typedef struct SyncRules {
    double threshold, jump;
    double patience; // seconds out of sync, after which the policy applies
    LagPolicy policy;
} SyncRules;

// What a model shows the engine in order to be the monitor. Both are called at every step.
typedef struct Monitor {
    SyncRules (*rules)(Model *model);
    void (*report)(Model *model, Notice verdict);
} Monitor;

// After the plan or a swap's phase has changed, and before the driver is arranged.
void sync_rearrange(Engine *engine);

// For a run that has a monitor. The first is for when the next deadline is known, before any wait.
void sync_expect_step(Engine *engine);
StepResult sync_step(Engine *engine, Error *error);

// Whether commands may go out. Any thread, while the engine lives.
bool sync_allows_commands(Engine *engine);

// A link holds stale values at the point after so many steps, so no command may be made from it.
void sync_note_stale(Engine *engine, int64_t steps);
bool sync_is_fresh(const Engine *engine); // at this point

// For a model that is waiting: whether the policy is to stop by now, and then why.
bool sync_has_given_up(Engine *engine, Error *error);

// No step is to follow, so none can be late.
void sync_rest(Engine *engine);

// Stops the watching for good.
void sync_end(Engine *engine);
void sync_free(Engine *engine);
