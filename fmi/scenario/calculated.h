// Parameters that are connected to another model's calculated parameter.
#pragma once

#include "fmi/scenario/scenario.h"

// Gives each setting that has a source its value. The source is read from an instance that is made
// only for that, so every model has all its parameters before it is initialised.
// It calls models, so it is for the thread that goes on to prepare the scenario.
bool scenario_calculate_parameters(Scenario *scenario, Error *error);
