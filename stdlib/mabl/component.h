// A model as MaBL's FMI2Component: a userdata whose methods are FMI's calls, and give its statuses.
// Only the main script has them, so all of this is on the loop thread.
#pragma once

#include "stdlib/lua/script.h"

// The module `baton.components`; components.d.lua describes it.
int components_open(lua_State *L);

// The model at index 1, ready to be called; or raises. Follow the call with component_end.
Model *component_begin(lua_State *L, bool changes_it);

// Pushes the status.
int component_end(lua_State *L, Model *model, Status status);

// Warns the caller of a function that the model does not have, and gives an error status.
int component_lacks(lua_State *L, Model *model);

extern const luaL_Reg COMPONENT_VALUES[], COMPONENT_STATES[];

// The module `baton.step_control`; step_control.d.lua describes it.
int step_control_open(lua_State *L);

// The module `baton.fmi3_calls`; fmi3_calls.c describes it.
int fmi3_calls_open(lua_State *L);
