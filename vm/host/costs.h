// What the models' steps cost. The loop thread only.
#pragma once

#include "vm/host/session.h"

// Runs an open session's first steps, for at most about a second, and times them. The costs go to
// the models of the same names in another scenario.
bool costs_sample(Session *session, const Scenario *scenario, Error *error);

// By member: seconds of work in a simulated second. Steps that were not timed count as the mean.
const double *costs_as_loads(Arena *arena, const Scenario *scenario);

// For --profile: each model's share of the time in which the run was stepping.
void costs_write_profile(const Engine *engine, Buffer *out);
