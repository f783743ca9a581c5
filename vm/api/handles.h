// What the names and handles of a simulation stand for, as its scenario changes.
// Only inside one of its calls.
#pragma once

#include "vm/api/simulation.h"

// A variable of a model or of the script. It lasts until the scenario next changes.
typedef struct Target {
    Port port;
    ScriptVariable *script_variable; // in place of a port
    Type type;
    Slot slot;        // `at` is NULL if the model has to be asked
    bool is_settable; // if not, scenario_check_settable may say why
    Port twin;        // of an input, in the model that an open swap is to put in its place
} Target;

// Each gives false for what is not there. The simulation need not be open.
bool target_find(baton_simulation *simulation, const char *name, Target *target, Error *error);
bool handles_add(baton_simulation *simulation, const char *name, baton_handle *handle,
                 Error *error);

// Brings every handle up to date, if the scenario has changed.
void handles_refresh(baton_simulation *simulation);

// After that. NULL on failure.
const Target *handles_target(baton_simulation *simulation, baton_handle handle, Error *error);

// Room for a batch, which lasts until it is next asked for.
Setting *handles_room(baton_simulation *simulation, size_t count);

// Holds the strings that were last read.
Arena *handles_strings(baton_simulation *simulation);

void handles_free(struct Handles *handles); // accepts NULL
