#include "stdlib/lua/script.h"

#include "base/console.h"
#include "base/real.h"
#include "base/shared.h"

static int open_core(lua_State *L)
{
    lua_newtable(L);
    luaL_setfuncs(L, CORE_TOOLS, 0);
    luaL_setfuncs(L, CORE_RUN, 0);
    luaL_setfuncs(L, CORE_PROMPT, 0);
    luaL_setfuncs(L, CORE_STAGES, 0);
    return 1;
}

static void destroy_script(void *block)
{
    Script *script = block;
    interpreter_close(&script->interpreter);
    shared_release(script->listener);
}

static Script *allocate_script(Engine *engine, Role role, const Overrides *overrides)
{
    Script *script = shared_new(sizeof *script, destroy_script);
    script->engine = engine;
    script->role = role;
    script->overrides = overrides;
    return script;
}

static void add_core(lua_State *L)
{
    luaL_requiref(L, "baton.core", open_core, false);
    lua_pop(L, 1);
}

Script *script_new(Engine *engine, Role role, const Overrides *overrides)
{
    Script *script = allocate_script(engine, role, overrides);
    interpreter_open(&script->interpreter, role == ROLE_CHANGE ? overrides->limits : (Limits){0},
                     script);
    add_core(script->interpreter.L);
    return script;
}

Script *script_join(lua_State *L, Engine *engine, const Overrides *overrides)
{
    Script *script = allocate_script(engine, ROLE_MAIN, overrides);
    interpreter_join(&script->interpreter, L, script);
    add_core(L);
    return script;
}

typedef struct {
    Hook hook; // first, so that the hook is the ScriptHook
    Script *script;
    lua_Integer number;
} ScriptHook;

static int run_hook(lua_State *L)
{
    ScriptHook *self = lua_touserdata(L, 1);
    interpreter_push_function(L, "baton.hooks", "call");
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
    engine_note_setback(engine, error);
    char *reason = error_describe(error, false);
    engine_record(engine, "hook failed", json_pack("{s:o}", "reason", json_redacted(reason)));
    free(reason);
    console_say("t = %s: a hook failed, and is removed", real_text(engine_clock(engine)->now).text);
    console_error(error);
    hook->is_spent = true;
    return true;
}

typedef struct {
    const ScriptHook *hook;
    const Notice *notice;
} Notification;

static int run_notice(lua_State *L)
{
    const Notification *given = lua_touserdata(L, 1);
    interpreter_push_function(L, "baton.hooks", "notify");
    lua_pushinteger(L, given->hook->number);
    lua_newtable(L);
    field_set_flag(L, "out_of_sync", given->notice->is_out);
    field_set_real(L, "lag", given->notice->lag);
    field_set_text(L, "cause", given->notice->is_out ? given->notice->cause : NULL);
    lua_call(L, 2, 0);
    return 0;
}

// A twin that is in trouble is not also failed by the hook that tells of it.
static void notify_hook(Hook *hook, const Notice *notice)
{
    Notification given = {(ScriptHook *)hook, notice};
    Script *script = given.hook->script;
    Error error;
    script->is_in_notice = true;
    bool ok = interpreter_protect(script->interpreter.callbacks, run_notice, &given, &error);
    script->is_in_notice = false;
    if (!ok && error.kind != ERROR_HALT)
        console_error(&error);
}

static void destroy_hook(void *block)
{
    Script *script = ((ScriptHook *)block)->script;
    script->hooks--;
    shared_release(script);
}

Hook *script_hook(Script *script, lua_Integer number, double time, bool is_notice)
{
    ScriptHook *hook = shared_new(sizeof *hook, destroy_hook);
    hook->hook.call = call_hook;
    hook->hook.notify = is_notice ? notify_hook : NULL;
    hook->hook.time = time;
    hook->script = shared_retain(script);
    hook->number = number;
    script->hooks++;
    engine_note_hook(script->engine);
    return &hook->hook;
}
