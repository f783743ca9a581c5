// Proposes nodes and their order: no feed-through chain is split, every requirement is met, and the
// load is balanced as far as those allow. Any thread.
#pragma once

#include "fmi/scenario/scenario.h"

// Gives each member of a scenario with no open swap its node and rank. `loads` has, by member, the
// seconds of work in a simulated second.
// `switched` is the same once its swaps are done, or NULL.
bool partition_propose(Scenario *scenario, Scenario *switched, const double *loads,
                       size_t most_nodes, Error *error);
