// Replacing what an engine runs: for transactions, and for restoring a checkpoint.
// The engine takes references of its own. Loop thread only, between steps, except as noted.
#pragma once

#include "swap/run/engine.h"

// What is live. The generation counts changes, ended swaps and ended schedules; a plan's slots
// stay where they are within one.
typedef struct Live {
    Scenario *scenario;
    Plan *plan; // NULL until the run starts
    uint64_t generation;
} Live;

// Any thread. The caller gets a reference to both scenario and plan.
Live engine_live(Engine *engine);
void live_release(Live live);

uint64_t engine_generation(const Engine *engine);

// Any thread: whether the engine's gate lets `next` follow `base`. A survey, which has only the
// loop thread, lets all pass and counts what is broken.
bool engine_pass_gate(Engine *engine, const Scenario *base, const Scenario *next, Error *error);
size_t engine_broken_requirements(const Engine *engine);

// Makes a scenario live with no plan, so that nothing runs yet.
void engine_stage(Engine *engine, Scenario *next);

// Has the run go on with another scenario, its plan and that clock. The plan takes over the last
// communication point.
void engine_switch(Engine *engine, Scenario *next, Plan *plan, const Clock *clock);

// After the plan or a swap's phase has changed.
void engine_rearrange(Engine *engine);

// Closes a model that has left the run, beside the loop.
void engine_retire(Engine *engine, Model *model);

// Any thread: waits until all such are closed, or for so long.
void engine_await_retired(Engine *engine, double seconds);

// As driver_export and driver_import.
json_t *engine_export(const Engine *engine);
bool engine_import(Engine *engine, const json_t *state, Error *error);
