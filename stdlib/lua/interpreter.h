// A Lua state with limits, whose errors come back with their place in the user's file.
// One thread at a time may run it; it can pass from one to another.
#pragma once

#include "stdlib/lua/values.h"

#include <lauxlib.h>
#include <stdatomic.h>

// 0 is no limit.
typedef struct Limits {
    double seconds; // for each call from C
    size_t bytes;
} Limits;

typedef struct Interpreter {
    lua_State *L;
    lua_State *callbacks; // a second thread, for calls made while L is in the middle of one
    Limits limits;
    size_t bytes;
    double deadline;
    int depth; // of calls from C
    bool is_out_of_time;
    SourceLocation stopped_at; // where it then was
    bool has_run;              // until then, an error in Lua is bad input and not a failed run
    bool is_guest;             // the state is a host program's
    atomic_bool is_interrupted;
    const void *component_metatable; // see stdlib/mabl/component.c
    void *owner;
} Interpreter;

// The interpreter must not move until it is closed.
void interpreter_open(Interpreter *interpreter, Limits limits, void *owner);
// The same in a host's state, which keeps its allocator, hooks and os.exit, and is not closed.
void interpreter_join(Interpreter *interpreter, lua_State *L, void *owner);
void interpreter_close(Interpreter *interpreter);

Interpreter *interpreter_of(lua_State *L);

// Like lua_pcall.
bool interpreter_call(lua_State *L, int arguments, int results, Error *error);

// Calls a C function, given the context as a light userdata, with errors caught.
bool interpreter_protect(lua_State *L, lua_CFunction function, void *context, Error *error);

// Pushes the function for Lua code whose lines are those of the source.
bool interpreter_load(lua_State *L, Source *source, const char *code, size_t size, Error *error);

// Pushes a function of a built-in module, such as ("baton.draft", "finish"); or raises.
void interpreter_push_function(lua_State *L, const char *module, const char *name);

// Has `require` look beside a file.
void interpreter_search_beside(lua_State *L, const char *path);

// The line of the user's code that is running.
SourceLocation interpreter_caller(lua_State *L);

// A message handler: turns any error value into an Error with a place.
int interpreter_locate_error(lua_State *L);

// Makes running Lua code raise an ERROR_HALT, until interpreter_resume. Any thread.
void interpreter_interrupt(Interpreter *interpreter);
void interpreter_resume(Interpreter *interpreter);

// library_guards.c
void interpreter_guard_libraries(lua_State *L);
void interpreter_guard_publishers(lua_State *L); // only what a rehearsal must not do
