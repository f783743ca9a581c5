// JSON and XML files as Lua tables that know their places, for the readers written in Lua.
// stdlib/lua/core.d.lua describes the tables. Each is a Lua function of a source.
#pragma once

#include <lua.h>

int documents_read_json(lua_State *L);
int documents_read_xml(lua_State *L);
