// What the journal and the live page are told of a scenario and its timing, as JSON.
#pragma once

#include "fmi/scenario/scenario.h"
#include "swap/run/pace.h"

#include <jansson.h>

// Its models, connections and open swaps. Any thread.
json_t *system_write(const Scenario *scenario);

// The models that it brings in, with their files and hashes. Any thread.
json_t *system_write_new_models(const Scenario *scenario);

// Loop thread only. The mean seconds of each model's timed steps, by name.
json_t *system_write_costs(const Scenario *scenario);

// Loop thread only. NULL if no step was paced.
json_t *system_write_lateness(const Pace *pace);
