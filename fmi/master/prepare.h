// Makes a scenario ready to run: opens and initialises its new models, and compiles its plan.
// It calls no live model, so it can work beside the step loop, on any thread.
#pragma once

#include "fmi/master/plan/plan.h"

// A live port's or script variable's value.
typedef struct Reading {
    Port port;
    ScriptVariable *script_variable;
    Value value;
} Reading;

typedef LIST(Reading) ReadingList;

typedef struct Preparation {
    Scenario *scenario;
    const Plan *before;     // NULL at the start of a run
    const Clock *run_clock; // for the plan, once it runs
    Clock clock;            // a copy, as it stands
    bool is_verbose;

    // Fills in every value, all from one communication point, with their text in the arena.
    // It may also bring `clock` up to date.
    bool (*read_live)(struct Preparation *self, Arena *arena, ReadingList readings, Error *error);
    void *context;
} Preparation;

// On failure the new models are closed again, and the result is NULL.
Plan *scenario_prepare(Preparation *preparation, Error *error);

// Closes the new models of a scenario that will not be committed after all.
void scenario_abandon(Scenario *scenario);
