#include "stdlib/lua/script.h"

#include "base/console.h"
#include "base/real.h"
#include "base/shared.h"

static int open_core(lua_State *L)
{
    lua_newtable(L);
    luaL_setfuncs(L, CORE_TOOLS, 0);
    luaL_setfuncs(L, CORE_RUN, 0);
    return 1;
}

static void destroy_script(void *block)
{
    interpreter_close(&((Script *)block)->interpreter);
}

Script *script_new(Engine *engine, Role role, const Overrides *overrides, Limits limits)
{
    Script *script = shared_new(sizeof *script, destroy_script);
    script->engine = engine;
    script->role = role;
    script->overrides = overrides;
    interpreter_open(&script->interpreter, limits, script);
    luaL_requiref(script->interpreter.L, "baton.core", open_core, false);
    lua_pop(script->interpreter.L, 1);
    return script;
}

// Not through the global `require`, which a script may have replaced.
void script_push_function(lua_State *L, const char *module, const char *name)
{
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
    if (lua_getfield(L, -1, module) == LUA_TNIL) {
        lua_pop(L, 1);
        lua_getfield(L, -2, module);
        lua_call(L, 0, 1);
        lua_pushvalue(L, -1);
        lua_setfield(L, -3, module);
    }
    lua_getfield(L, -1, name);
    lua_replace(L, -4);
    lua_pop(L, 2);
}

typedef struct {
    Hook hook; // first, so that the hook is the ScriptHook
    Script *script;
    lua_Integer number;
} ScriptHook;

static int run_hook(lua_State *L)
{
    ScriptHook *self = lua_touserdata(L, 1);
    script_push_function(L, "baton.hooks", "call");
    lua_pushinteger(L, self->number);
    lua_call(L, 1, 1);
    if (lua_toboolean(L, -1))
        self->hook.is_spent = true;
    return 0;
}

// A hook that came with a change may fail, but it may not take the run with it.
static bool call_hook(Hook *hook, Error *error)
{
    Script *script = ((ScriptHook *)hook)->script;
    script->is_in_hook = true;
    bool ok = interpreter_protect(script->interpreter.callbacks, run_hook, hook, error);
    script->is_in_hook = false;
    if (ok)
        return true;
    hook->is_spent = hook->is_spent || error->kind != ERROR_HALT;
    if (script->role == ROLE_MAIN)
        return false;
    Engine *engine = script->engine;
    char *reason = error_describe(error, false);
    journal_add(engine->journal, "hook failed", &engine->clock,
                json_pack("{s:o}", "reason", json_text(reason)));
    free(reason);
    console_say("t = %s: a hook failed, and is removed", real_text(engine->clock.now).text);
    console_error(error);
    hook->is_spent = true;
    return true;
}

static void destroy_hook(void *block)
{
    shared_release(((ScriptHook *)block)->script);
}

Hook *script_hook(Script *script, lua_Integer number, double time)
{
    ScriptHook *hook = shared_new(sizeof *hook, destroy_hook);
    hook->hook.call = call_hook;
    hook->hook.time = time;
    hook->script = shared_retain(script);
    hook->number = number;
    return &hook->hook;
}
