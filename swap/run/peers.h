// What the engine asks of the other processes, in a run that is spread over several.
//
// Each process interprets the same scripts and has the same scenario, and steps one node of it. So
// each makes these calls at the same points. Loop thread only, except as noted. A failure that an
// entry cannot return ends the run, through engine_fail or engine_stop.
#pragma once

#include "fmi/master/driver.h"
#include "swap/run/engine.h"

typedef struct Peers Peers;

struct Peers {
    // Before a scenario is prepared, on the thread that prepares it: sees that all have the same
    // one, and tells its new models which process has them.
    bool (*admit)(Peers *self, Scenario *next, Error *error);

    // Just before a commit: true if all are ready for it. And just after.
    bool (*vote)(Peers *self, Error *error);
    void (*commit)(Peers *self);

    // After the plan or a swap's phase has changed.
    void (*rearrange)(Peers *self);

    // Before each step: takes the transfers that are agreed for this point.
    void (*meet)(Peers *self);

    // Takes a step, by engine_step_node.
    StepResult (*step)(Peers *self, Error *error);

    // As engine_advance returns. It gives the outcome of the whole run.
    Outcome (*pause)(Peers *self, Outcome outcome, Error *error);

    // A script sets a value with no transaction. `model` is "" for a shared variable.
    void (*note_given)(Peers *self, const char *model, const char *name, Value value);

    const char *node; // that this process steps
};

// Before the run starts. They are borrowed.
void engine_use_peers(Engine *engine, Peers *peers);

// As driver_step_node.
StepResult engine_step_node(Engine *engine, NodeExchange exchange, void *context, Error *error);

// NULL for one process. Any thread.
Peers *engine_peers(const Engine *engine);

// Replaces how this process's run has ended with what all have agreed: stopped for ERROR_NONE,
// merely interrupted for ERROR_HALT, and otherwise failed.
void engine_adopt_ending(Engine *engine, const Error *ending, bool has_stale_values);
