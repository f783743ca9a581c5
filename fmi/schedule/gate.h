// The check that a scenario passes before it runs, at the start and at every change.
// It calls no model and changes no scenario, so any thread may do it.
#pragma once

#include "fmi/scenario/scenario.h"

typedef enum {
    GATE_SHUT,    // a broken requirement is an error
    GATE_LENIENT, // it is a warning
    GATE_SURVEY,  // each one is shown as an error, and unscheduled runs get the warnings too
    GATE_OPEN,    // nothing is checked
} Gate;

// Checks the requirements before and after each open swap, and warns of what is new since `live`.
// Returns how many are broken; with GATE_SHUT the error tells of the first.
size_t schedule_check(const Scenario *live, const Scenario *next, Gate gate, Error *error);

// A copy with no open swap: each is as it now stands, or else switched. The caller releases it.
Scenario *scenario_settled(const Scenario *scenario, bool switches_all);
