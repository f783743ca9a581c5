// What `require "baton"` calls in a Lua interpreter that is not Baton.
#include "vm/guest/guest.h"

#include <string.h>

#define HOLDER "baton.holder"

__attribute__((visibility("default"))) int luaopen_baton(lua_State *L);

static int close_holder(lua_State *L)
{
    guest_close(lua_touserdata(L, 1));
    return 0;
}

// It is finalised after everything that is made later, and so after all that uses the run.
static Guest *push_holder(lua_State *L)
{
    Guest *guest = memset(lua_newuserdatauv(L, sizeof *guest, 0), 0, sizeof *guest);
    lua_newtable(L);
    lua_pushcfunction(L, close_holder);
    lua_setfield(L, -2, "__gc");
    lua_setmetatable(L, -2);
    return guest;
}

// A mistake that the script catches is not how its run ended.
static bool will_be_caught(lua_State *L)
{
    bool is_caught = false;
    lua_Debug frame;
    lua_getglobal(L, "pcall");
    lua_getglobal(L, "xpcall");
    for (int level = 0; !is_caught && lua_getstack(L, level, &frame); level++) {
        lua_getinfo(L, "f", &frame);
        is_caught = lua_rawequal(L, -1, -2) || lua_rawequal(L, -1, -3);
        lua_pop(L, 1);
    }
    lua_pop(L, 2);
    return is_caught;
}

// Does around one call what the program does around a whole script: it gives errors their place,
// and numbers their point. The upvalues are the holder and the function.
static int call_as_script(lua_State *L)
{
    Guest *guest = lua_touserdata(L, lua_upvalueindex(1));
    if (!guest->simulation)
        return luaL_error(L, "the run has been closed");
    Interpreter *interpreter = &guest->script->interpreter;
    bool is_outermost = interpreter->depth == 0;
    if (is_outermost)
        engine_resume(guest->script->engine);
    lua_pushvalue(L, lua_upvalueindex(2));
    lua_insert(L, 1);
    Error error;
    guest->thread = pthread_self();
    Visit visit = hosting_enter(guest->simulation);
    bool ok = interpreter_call(L, lua_gettop(L) - 1, LUA_MULTRET, &error);
    hosting_leave(guest->simulation, visit);
    if (is_outermost && (ok || (error.kind == ERROR_INPUT && will_be_caught(L))))
        guest->failure.kind = ERROR_NONE;
    else if (is_outermost)
        guest->failure = error;
    return ok ? lua_gettop(L) : error_raise(L, &error);
}

static int wrap(lua_State *L)
{
    lua_getfield(L, LUA_REGISTRYINDEX, HOLDER);
    lua_pushvalue(L, 1);
    lua_pushcclosure(L, call_as_script, 2);
    return 1;
}

// The outermost file that is running, or NULL.
static const char *main_script(lua_State *L)
{
    const char *path = NULL;
    lua_Debug frame;
    for (int level = 0; lua_getstack(L, level, &frame); level++)
        if (lua_getinfo(L, "S", &frame) && frame.source[0] == '@')
            path = frame.source + 1;
    return path;
}

int luaopen_baton(lua_State *L)
{
    Error error;
    luaL_checkversion(L);
    if (lua_getfield(L, LUA_REGISTRYINDEX, HOLDER) != LUA_TNIL)
        return luaL_error(L, "baton is already loaded in this Lua state");
    Guest *guest = push_holder(L);
    if (!guest_open(guest, L, main_script(L), &error))
        return luaL_error(L, "%s", error.message);
    lua_setfield(L, LUA_REGISTRYINDEX, HOLDER);
    interpreter_push_function(L, "baton.entrances", "open");
    lua_pushcfunction(L, wrap);
    lua_call(L, 1, 1);
    return 1;
}
