// Turns a run's results into its figures, in a Lua state that lasts for one call. This runs the
// user's code, so it is for a run's own process. The caller owns the JSON; NULL is failure.
#pragma once

#include "vm/sweep/sweep.h"

// The names of those that were asked for, as an array.
json_t *figures_list(const Sweep *sweep, Error *error);

// An object with the summary's cell for each. `sets` has the run's parameters, as "name=value".
json_t *figures_compute(const Sweep *sweep, const char *results, NameList sets, Error *error);
