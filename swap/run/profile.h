// Where a run's time has gone, if its options ask for a profile. Loop thread only.
#pragma once

#include "swap/run/engine.h"

// The time that a model's steps have taken.
typedef struct Cost {
    const char *model;
    double seconds;
    int64_t steps;
} Cost;

typedef LIST(Cost) CostList;

typedef struct Profile {
    Arena arena;
    CostList retired; // the models that are still in the run keep their own
    double seconds_advancing;
} Profile;

// Has the next step timed, whether or not they do.
void engine_measure_step(Engine *engine);

// It is the engine's.
const Profile *engine_profile(const Engine *engine);
