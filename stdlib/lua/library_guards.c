// Changes to Lua's standard library, where it could hurt the run.
#include "stdlib/lua/interpreter.h"

#include "swap/change/rehearsal.h"

#include <lualib.h>
#include <string.h>

// The process holds a running twin and unwritten results, so a script may only end itself.
static int exit_script(lua_State *L)
{
    bool is_success = lua_isboolean(L, 1) ? lua_toboolean(L, 1) : luaL_optinteger(L, 1, 0) == 0;
    Error error;
    error_set(&error, is_success ? ERROR_HALT : ERROR_RUN, interpreter_caller(L),
              "the script called os.exit");
    return error_raise(L, &error);
}

// In a rehearsal, each of these gets a harmless first argument, or just reports success.
static const struct {
    const char *library, *name, *harmless;
} PUBLISHERS[] = {
    {LUA_IOLIBNAME, "open", "/dev/null"},
    {LUA_IOLIBNAME, "output", "/dev/null"},
    {LUA_IOLIBNAME, "popen", "cat >/dev/null </dev/null"},
    {LUA_OSLIBNAME, "execute", NULL},
    {LUA_OSLIBNAME, "remove", NULL},
    {LUA_OSLIBNAME, "rename", NULL},
};

static int call_publisher(lua_State *L)
{
    lua_Integer index = lua_tointeger(L, lua_upvalueindex(2));
    bool only_reads = index == 0 && !strpbrk(luaL_optstring(L, 2, "r"), "wa+");
    if (rehearsal_is_this_process() && lua_type(L, 1) == LUA_TSTRING && !only_reads) {
        if (!PUBLISHERS[index].harmless) {
            lua_pushboolean(L, true);
            return 1;
        }
        lua_pushstring(L, PUBLISHERS[index].harmless);
        lua_replace(L, 1);
    }
    return lua_tocfunction(L, lua_upvalueindex(1))(L);
}

// A host may have left a library out, or put a function of its own in it.
void interpreter_guard_publishers(lua_State *L)
{
    int top = lua_gettop(L);
    for (size_t i = 0; i < COUNT_OF(PUBLISHERS); i++, lua_settop(L, top)) {
        if (lua_getglobal(L, PUBLISHERS[i].library) != LUA_TTABLE)
            continue;
        lua_getfield(L, -1, PUBLISHERS[i].name);
        if (!lua_iscfunction(L, -1) || lua_getupvalue(L, -1, 1))
            continue;
        lua_pushinteger(L, (lua_Integer)i);
        lua_pushcclosure(L, call_publisher, 2);
        lua_setfield(L, -2, PUBLISHERS[i].name);
    }
}

void interpreter_guard_libraries(lua_State *L)
{
    interpreter_guard_publishers(L);
    lua_getglobal(L, LUA_OSLIBNAME);
    lua_pushcfunction(L, exit_script);
    lua_setfield(L, -2, "exit");
    // A fixed seed, so that a run and its replay draw the same numbers.
    lua_getglobal(L, LUA_MATHLIBNAME);
    lua_getfield(L, -1, "randomseed");
    lua_pushinteger(L, 0);
    lua_call(L, 1, 0);
    lua_pop(L, 2);
}
