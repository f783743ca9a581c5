// Giving values to a run that is going on. Loop thread only, between steps.
#pragma once

#include "swap/run/engine.h"

// Those of a change's settings that are for live models and for variables: all, or none. If a model
// that cannot roll back refuses one, it is lost, and the run fails.
bool settings_give(Engine *engine, const Scenario *next, Error *error);

// One value, for the script that drives the run. A name stands for its successor once it is swapped
// out.
bool settings_give_port(Engine *engine, Name name, Value value, Error *error);
void settings_give_variable(Engine *engine, ScriptVariable *script_variable, Value value);

// Several that have been checked, in order; swaps move only after the last. If a model refuses one,
// those before it stand. Before the run starts, they can only be for variables.
bool settings_give_values(Engine *engine, const Setting *settings, size_t count,
                          SourceLocation location, Error *error);

// Before its model starts, a variable has only what a script or the description gave it.
// Any thread.
bool settings_start_value(const Scenario *scenario, Port port, Value *value, Error *error);
