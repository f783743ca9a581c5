// The compiler as Lua sees it. Only the thread that is running the state may call these.
#pragma once

#include "vm/mabl/compile.h"

#include <lua.h>

// Makes `require "baton.mabl"` work. Its expression(text, at) gives the terms of a condition or
// value that was written in a string.
void mabl_register(lua_State *L);

// Compiles a unit and runs it, leaving one result; or raises.
void mabl_run(lua_State *L, MablUnit *unit);
