// How errors, places, values and shared blocks cross between C and Lua.
// Only the thread that is running a Lua state may pass it to these.
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "fmi/model/value.h"

#include <lua.h>

void values_open(lua_State *L);

// An Error travels through Lua as a value that prints as its message.
void error_push(lua_State *L, const Error *error);
int error_raise(lua_State *L, const Error *error);
const Error *error_at(lua_State *L, int index); // NULL for any other value

// A userdata that keeps a shared block alive, under one of these kinds. To leak nothing if Lua
// raises an error, push it first, and then store a reference in it.
#define SHARED_SOURCE "baton.source"
#define SHARED_TYPE "baton.type"
#define SHARED_MODEL "baton.component"
#define SHARED_STATE "baton.state"
#define SHARED_OTHER "baton.shared"
void **shared_push(lua_State *L, const char *kind);
void *shared_at(lua_State *L, int index, const char *kind); // NULL for any other value

// An arena that lasts until the calling C function returns or raises.
Arena *arena_push(lua_State *L);

// The same Source is always the same userdata.
void source_push(lua_State *L, Source *source);
Source *source_check(lua_State *L, int index);

// In Lua a place is {source, line, column}, or nil for nowhere.
void location_push(lua_State *L, SourceLocation location);
SourceLocation location_at(lua_State *L, int index);

void value_push(lua_State *L, Value value);

// False unless it is a number, boolean or string. A string is borrowed from Lua.
bool value_at(lua_State *L, int index, Value *value);

// A field of the table at an index. The text is borrowed from the table, or NULL.
const char *field_text(lua_State *L, int index, const char *key);
double field_real(lua_State *L, int index, const char *key, double otherwise);
bool field_flag(lua_State *L, int index, const char *key);
SourceLocation field_location(lua_State *L, int index, const char *key);

// Sets a field of the table on top. NULL and NAN leave it nil.
void field_set_text(lua_State *L, const char *key, const char *text);
void field_set_real(lua_State *L, const char *key, double value);
void field_set_flag(lua_State *L, const char *key, bool flag);
