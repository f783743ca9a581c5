// Interprets a draft against a scenario, giving the next scenario. Every name, type and connection
// is checked here. It calls no model and changes neither argument, so any thread may do it.
#pragma once

#include "fmi/scenario/scenario.h"

// NULL on failure. Warnings go to the console.
Scenario *scenario_merge(const Scenario *live, const Draft *draft, Error *error);

// Whether a port may be given a value now, by a script or from the command line.
bool scenario_check_settable(const Scenario *scenario, Port port, SourceLocation location,
                             Error *error);

// Fails with the reason why a value does not suit a port.
bool port_refuse_value(Port port, Value value, SourceLocation location, Error *error);
