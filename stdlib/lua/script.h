// One script's Lua state, and its standing towards the run. It is what `baton.core` works on.
// Shared (base/shared.h): its hooks keep it alive. One thread at a time runs it.
#pragma once

#include "base/files.h"
#include "stdlib/lua/interpreter.h"
#include "swap/change/transaction.h"

typedef enum {
    ROLE_MAIN,   // drives the run, on the loop thread
    ROLE_CHECK,  // is followed as far as its first `run`, and starts nothing
    ROLE_CHANGE, // states one change to a run that something else drives
} Role;

// What the command line says, which outranks the scripts. It outlives them.
typedef struct Overrides {
    Experiment experiment;
    NameList sets; // "name=value"
    NameList fmu_folders;
} Overrides;

typedef struct Script {
    Interpreter interpreter;
    Engine *engine;
    const Overrides *overrides;
    Role role;
    bool is_in_hook;

    // While a ROLE_CHANGE script is interpreted: its record, and then the draft that it states.
    // Its host takes that and commits it from outside Lua, so that its hooks find Lua free.
    Change *change;
    Draft *stated;
} Script;

Script *script_new(Engine *engine, Role role, const Overrides *overrides, Limits limits);

static inline Script *script_of(lua_State *L)
{
    return interpreter_of(L)->owner;
}

// Pushes a function of a module, such as ("baton.draft", "finish"); or raises.
void script_push_function(lua_State *L, const char *module, const char *name);

// The functions of `baton.core`; core.d.lua describes them.
extern const luaL_Reg CORE_TOOLS[], CORE_RUN[];

// Reads the draft that baton.draft built, at an index. Unless it is retained, it lasts as long as
// the calling C function.
Draft *draft_read(lua_State *L, int index);

// A hook that calls the script's function of that number. The caller gets the reference.
Hook *script_hook(Script *script, lua_Integer number, double time);
