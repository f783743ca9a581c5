// Models written in Lua. Each instance has a Lua state of its own, so ownership and threading are
// those of fmi/model/model.h. Any thread may load one.
#pragma once

#include "fmi/model/model.h"
#include "stdlib/lua/interpreter.h"

typedef struct LuaType {
    ModelType type; // first, so that the ModelType is the LuaType
    Source *source; // where its lines are
    Buffer code;    // returns its table
    Limits limits;  // for an instance that joins a live run
} LuaType;

// Runs the code once, within the limits, to learn the variables. NULL on failure.
ModelType *lua_model_define(Source *source, const char *code, size_t size, Limits limits,
                            Error *error);

// For lua_instance.c. Leaves the definition on the stack; or raises.
void lua_model_push_definition(lua_State *L, const LuaType *type);
extern const ModelInterface LUA_INTERFACE;
