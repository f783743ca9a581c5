#include "stdlib/lua/values.h"

#include "base/shared.h"

#include <lauxlib.h>
#include <limits.h>
#include <math.h>

#define ERROR_KIND "baton.error"
#define ARENA_KIND "baton.arena"
#define SOURCE_CACHE "baton.sources"

static int describe_error(lua_State *L)
{
    const Error *error = error_at(L, 1);
    lua_pushfstring(L, "%s%s%s", error->where, error->where[0] ? ": " : "", error->message);
    return 1;
}

// So that "failed: " .. err works, as it does with Lua's own errors.
static int join_error(lua_State *L)
{
    luaL_tolstring(L, 1, NULL);
    luaL_tolstring(L, 2, NULL);
    lua_concat(L, 2);
    return 1;
}

static int release_shared(lua_State *L)
{
    void **block = lua_touserdata(L, 1);
    shared_release(*block);
    *block = NULL;
    return 0;
}

static int free_arena(lua_State *L)
{
    arena_free(lua_touserdata(L, 1));
    return 0;
}

static void define_kind(lua_State *L, const char *kind, const luaL_Reg *methods)
{
    luaL_newmetatable(L, kind);
    luaL_setfuncs(L, methods, 0);
    lua_pop(L, 1);
}

void values_open(lua_State *L)
{
    const luaL_Reg shared[] = {{"__gc", release_shared}, {"__close", release_shared}, {0}};
    define_kind(L, SHARED_SOURCE, shared);
    define_kind(L, SHARED_TYPE, shared);
    define_kind(L, SHARED_MODEL, shared);
    define_kind(L, SHARED_STATE, shared);
    define_kind(L, SHARED_OTHER, shared);
    define_kind(L, ARENA_KIND, (luaL_Reg[]){{"__gc", free_arena}, {"__close", free_arena}, {0}});
    define_kind(L, ERROR_KIND,
                (luaL_Reg[]){{"__tostring", describe_error}, {"__concat", join_error}, {0}});
    lua_newtable(L);
    lua_newtable(L);
    field_set_text(L, "__mode", "v");
    lua_setmetatable(L, -2);
    lua_setfield(L, LUA_REGISTRYINDEX, SOURCE_CACHE);
}

void error_push(lua_State *L, const Error *error)
{
    *(Error *)lua_newuserdatauv(L, sizeof *error, 0) = *error;
    luaL_setmetatable(L, ERROR_KIND);
}

int error_raise(lua_State *L, const Error *error)
{
    error_push(L, error);
    return lua_error(L);
}

const Error *error_at(lua_State *L, int index)
{
    return luaL_testudata(L, index, ERROR_KIND);
}

void **shared_push(lua_State *L, const char *kind)
{
    void **block = lua_newuserdatauv(L, sizeof *block, 0);
    *block = NULL;
    luaL_setmetatable(L, kind);
    return block;
}

void *shared_at(lua_State *L, int index, const char *kind)
{
    void **block = luaL_testudata(L, index, kind);
    return block ? *block : NULL;
}

Arena *arena_push(lua_State *L)
{
    Arena *arena = lua_newuserdatauv(L, sizeof *arena, 0);
    *arena = (Arena){0};
    luaL_setmetatable(L, ARENA_KIND);
    lua_toclose(L, -1);
    return arena;
}

void source_push(lua_State *L, Source *source)
{
    lua_getfield(L, LUA_REGISTRYINDEX, SOURCE_CACHE);
    if (lua_rawgetp(L, -1, source) == LUA_TNIL) {
        lua_pop(L, 1);
        void **block = shared_push(L, SHARED_SOURCE);
        *block = shared_retain(source);
        lua_pushvalue(L, -1);
        lua_rawsetp(L, -3, source);
    }
    lua_remove(L, -2);
}

Source *source_check(lua_State *L, int index)
{
    return *(Source **)luaL_checkudata(L, index, SHARED_SOURCE);
}

void location_push(lua_State *L, SourceLocation location)
{
    if (!location.source) {
        lua_pushnil(L);
        return;
    }
    lua_createtable(L, 3, 0);
    source_push(L, location.source);
    lua_rawseti(L, -2, 1);
    lua_pushinteger(L, location.line);
    lua_rawseti(L, -2, 2);
    lua_pushinteger(L, location.column);
    lua_rawseti(L, -2, 3);
}

SourceLocation location_at(lua_State *L, int index)
{
    if (!lua_istable(L, index))
        return NOWHERE;
    index = lua_absindex(L, index);
    for (int i = 1; i <= 3; i++)
        lua_rawgeti(L, index, i);
    SourceLocation location = {shared_at(L, -3, SHARED_SOURCE), (int)lua_tointeger(L, -2),
                               (int)lua_tointeger(L, -1)};
    lua_pop(L, 3);
    return location;
}

void value_push(lua_State *L, Value value)
{
    if (value.type == TYPE_STRING)
        lua_pushstring(L, value.text);
    else if (value.type == TYPE_BOOLEAN)
        lua_pushboolean(L, value.number != 0);
    else if (value.type == TYPE_INTEGER && fabs(value.number) < 0x1p63)
        lua_pushinteger(L, (lua_Integer)value.number);
    else
        lua_pushnumber(L, value.number);
}

bool value_at(lua_State *L, int index, Value *value)
{
    switch (lua_type(L, index)) {
    case LUA_TSTRING:
        *value = (Value){TYPE_STRING, 0, lua_tostring(L, index)};
        return true;
    case LUA_TBOOLEAN:
        *value = (Value){TYPE_BOOLEAN, lua_toboolean(L, index), NULL};
        return true;
    case LUA_TNUMBER:
        *value = (Value){TYPE_REAL, lua_tonumber(L, index), NULL};
        if (lua_isinteger(L, index))
            value_convert(value, TYPE_INTEGER);
        return true;
    default:
        return false;
    }
}

const char *field_text(lua_State *L, int index, const char *key)
{
    const char *text = lua_getfield(L, index, key) == LUA_TSTRING ? lua_tostring(L, -1) : NULL;
    lua_pop(L, 1);
    return text;
}

double field_real(lua_State *L, int index, const char *key, double otherwise)
{
    double value = lua_getfield(L, index, key) == LUA_TNUMBER ? lua_tonumber(L, -1) : otherwise;
    lua_pop(L, 1);
    return value;
}

bool field_flag(lua_State *L, int index, const char *key)
{
    lua_getfield(L, index, key);
    bool flag = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return flag;
}

SourceLocation field_location(lua_State *L, int index, const char *key)
{
    lua_getfield(L, index, key);
    SourceLocation location = location_at(L, -1);
    lua_pop(L, 1);
    return location;
}

void field_set_text(lua_State *L, const char *key, const char *text)
{
    lua_pushstring(L, text);
    lua_setfield(L, -2, key);
}

void field_set_real(lua_State *L, const char *key, double value)
{
    if (isnan(value))
        return;
    lua_pushnumber(L, value);
    lua_setfield(L, -2, key);
}

void field_set_flag(lua_State *L, const char *key, bool flag)
{
    lua_pushboolean(L, flag);
    lua_setfield(L, -2, key);
}
