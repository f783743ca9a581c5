// Units and scales in Lua. Only the thread that is running a Lua state may pass it to these.
#pragma once

#include "fmi/scenario/draft.h"

#include <lua.h>

// Of a variable that names one.
void unit_push(lua_State *L, const Variable *variable);

// core.convert_units
int units_convert(lua_State *L);

// The baton.Scale that is on top, or nil. The arena holds its lookup.
StatedScale stated_scale_read(lua_State *L, Arena *arena);
