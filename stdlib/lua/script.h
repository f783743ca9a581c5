// One script's Lua state, and its standing towards the run. It is what `baton.core` works on.
// Shared (base/shared.h): its hooks keep it alive. One thread at a time runs it.
#pragma once

#include "base/files.h"
#include "fmi/model/structural.h"
#include "stdlib/lua/interpreter.h"
#include "stdlib/writers/backlog.h"
#include "swap/change/transaction.h"

typedef enum {
    ROLE_MAIN,   // drives the run, on the loop thread
    ROLE_CHECK,  // is followed as far as its first `run`, and starts nothing
    ROLE_CHANGE, // states one change to a run that something else drives
} Role;

// A model's file may be named "callbacks:NAME", for one that a host program has supplied.
#define SUPPLIED_PREFIX "callbacks:"

typedef struct Supplier {
    // Any thread. The caller gets a reference, or NULL.
    ModelType *(*load)(struct Supplier *self, const char *name, StructuralParameters structural,
                       Error *error);
} Supplier;

// What the command line says, which outranks the scripts. It outlives them.
typedef struct Overrides {
    Experiment experiment;
    NameList sets; // "name=value"
    NameList fmu_folders;
    SourceList modules; // files that declare MaBL modules
    const char *output; // for a program that writes its own results; may be NULL
    bool shows_all_logs;
    bool has_stage_outputs;   // each transfer's results go beside its file, as in Maestro
    NameList columns;         // if any, the only ones to write
    const char *runtime_file; // Maestro's; may be NULL
    Limits limits;            // for the scripts and Lua models that come with changes
    double preparing_limit;   // seconds
    json_t *recorded_files;   // in a replay: for each path, the texts that the main script read
    Supplier *supplier;       // NULL unless Baton is a library
} Overrides;

// Whoever is typing into a script from afar.
typedef struct Listener {
    bool (*hear)(struct Listener *self, const char *text); // false once they have gone
} Listener;

typedef struct Script {
    Interpreter interpreter;
    Engine *engine;
    const Overrides *overrides;
    Role role;
    bool is_in_hook;
    bool is_in_notice; // a hook that is told of synchrony, and may not touch the run
    atomic_int hooks;  // that exist, and so may be called

    // For a prompt. Each may be NULL; the listener is shared, and the script holds it.
    Backlog *backlog;
    struct Listener *listener;

    // While a ROLE_CHANGE script is interpreted: its record, and then the draft that it states.
    // Its host takes that and commits it from outside Lua, so that its hooks find Lua free.
    Change *change;
    Draft *stated;
} Script;

Script *script_new(Engine *engine, Role role, const Overrides *overrides);

// Makes a host program's state the main script. No hook may be called once that has closed.
Script *script_join(lua_State *L, Engine *engine, const Overrides *overrides);

static inline Script *script_of(lua_State *L)
{
    return interpreter_of(L)->owner;
}

// A hook runs between two steps, whichever script it came with, and has no record.
static inline Change *script_record(const Script *script)
{
    return script->is_in_hook ? NULL : script->change;
}

// The functions of `baton.core`; core.d.lua describes them.
extern const luaL_Reg CORE_TOOLS[], CORE_RUN[], CORE_PROMPT[], CORE_STAGES[];

// Reads the draft that baton.draft built, at an index. Unless it is retained, it lasts as long as
// the calling C function.
Draft *draft_read(lua_State *L, int index);

// The options of the `constrain` statement that is on top.
StepConstraint constraint_read(lua_State *L);

// A hook that calls the script's function of that number. The caller gets the reference.
Hook *script_hook(Script *script, lua_Integer number, double time, bool is_notice);
