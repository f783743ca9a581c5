// The exchange of values while new models initialise: each input is given its source's value after
// everything that the source follows at once, and loops are repeated until they settle.
#pragma once

#include "fmi/master/plan.h"

enum {
    LOOP_ROUND_LIMIT = 1000
};

// The source that feeds an input as things stand; it has no model if there is none.
Port link_source(const Link *link);

// Gives the value of a live source, which the exchange may not ask the model for.
typedef Value (*LiveValue)(void *context, Port port);

// The new models must be in initialisation mode. One thread at a time.
bool exchange_initial_values(const Scenario *scenario, Plan *plan, LiveValue live_value,
                             void *context, Error *error);
