// The state of a run as JSON: its clock, its models' own saved state, the values of the last
// communication point, and how far each swap has come. What the run consists of is not in it;
// the journal gives that. Loop thread only, between steps.
#pragma once

#include "swap/run/engine.h"

// NULL if some model cannot save its state; the error says which.
json_t *checkpoint_take(Engine *engine, Error *error);

// Into a run that has the same models.
bool checkpoint_restore(Engine *engine, const json_t *state, Error *error);
