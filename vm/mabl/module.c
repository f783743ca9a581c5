#include "vm/mabl/module.h"

#include "stdlib/lua/interpreter.h"

#include <string.h>

void mabl_run(lua_State *L, MablUnit *unit)
{
    Error error;
    Buffer lua = {0};
    if (!mabl_compile(unit, &lua, &error)) {
        buffer_free(&lua);
        error_raise(L, &error);
    }
    bool is_loaded = interpreter_load(L, unit->source, buffer_text(&lua), lua.length, &error);
    buffer_free(&lua);
    if (!is_loaded) {
        error_prefix(&error, "this is too complex to compile; split it: ");
        error_raise(L, &error);
    }
    source_push(L, unit->source);
    lua_call(L, 1, 1);
}

// The text is compiled where it stands in its file, if it can be found there as it is.
// Otherwise it was built, or had escapes, and it becomes a source of its own.
static MablUnit locate(lua_State *L, const char *text, Place place)
{
    enum {
        NEARBY = 2000
    };
    const char *line = place.source ? source_line(place.source, place.line) : NULL;
    const char *from =
        line ? line + strnlen(line, place.column ? (size_t)place.column - 1 : 0) : "";
    for (const char *at = line && *text ? strstr(from, text) : NULL; at && at - from < NEARBY;
         at = strstr(at + 1, text)) {
        size_t start = (size_t)(at - place.source->text);
        if (start > 0 && strchr("\"'[", at[-1]) && strchr("\"']", at[strlen(text)]))
            return (MablUnit){place.source, start, start + strlen(text), .mode = MABL_EXPRESSION};
    }
    const char *name =
        place.source ? lua_pushfstring(L, "%s:%d: in a string", place.source->path, place.line)
                     : "a string";
    void **block = shared_push(L, SHARED_SOURCE);
    *block = source_new(name, text);
    return (MablUnit){*block, 0, strlen(text), .mode = MABL_EXPRESSION};
}

static int compile_expression(lua_State *L)
{
    MablUnit unit = locate(L, luaL_checkstring(L, 1), place_at(L, 2));
    mabl_run(L, &unit);
    return 1;
}

static int open_module(lua_State *L)
{
    lua_newtable(L);
    lua_pushcfunction(L, compile_expression);
    lua_setfield(L, -2, "expression");
    return 1;
}

void mabl_register(lua_State *L)
{
    luaL_requiref(L, "baton.mabl", open_module, false);
    lua_pop(L, 1);
}
