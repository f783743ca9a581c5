// The exchange of values while new models initialise: each input is given its source's value after
// everything that the source follows at once, and loops are solved.
#pragma once

#include "fmi/master/plan/plan.h"

// Where an input of a new model gets its first value. The port has no model if nowhere.
typedef struct FirstSource {
    Port port;
    Value live_value; // if that model is live, and so may not be asked
} FirstSource;

// There is a source for each of the scenario's links. The new models must be in initialisation
// mode. One thread at a time.
bool exchange_initial_values(const Scenario *scenario, Plan *plan, const FirstSource *sources,
                             Error *error);
