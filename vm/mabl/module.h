// The compiler as Lua sees it. Only the thread that is running the state may call this.
#pragma once

#include <lua.h>

// Makes `require "baton.mabl"` work; mabl.d.lua describes it.
void mabl_register(lua_State *L);
