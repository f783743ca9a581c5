#include "vm/mabl/module.h"

#include "stdlib/mabl/component.h"
#include "vm/mabl/compile.h"

#include <string.h>

// Pushes the chunk, which takes the source as its argument.
static bool load_unit(lua_State *L, MablUnit *unit, Error *error)
{
    Buffer lua = {0};
    unit->modules = script_of(L)->overrides->modules;
    bool ok = mabl_compile(unit, &lua, error) &&
              (interpreter_load(L, unit->source, buffer_text(&lua), lua.length, error) ||
               error_prefix(error, "this is too complex to compile; split it: "));
    buffer_free(&lua);
    return ok;
}

static int run_unit(lua_State *L, MablUnit unit)
{
    Error error;
    if (!load_unit(L, &unit, &error))
        return error_raise(L, &error);
    source_push(L, unit.source);
    lua_call(L, 1, 1);
    return 1;
}

// The text is compiled where it stands in its file, if it can be found there as it is.
// Otherwise it was built, or had escapes, and it becomes a source of its own.
static MablUnit locate(lua_State *L, const char *text, SourceLocation location, MablMode mode)
{
    enum {
        NEARBY = 2000
    };
    const char *line = location.source ? source_line(location.source, location.line) : NULL;
    const char *from =
        line ? line + strnlen(line, location.column ? (size_t)location.column - 1 : 0) : "";
    for (const char *at = line && *text ? strstr(from, text) : NULL; at && at - from < NEARBY;
         at = strstr(at + 1, text)) {
        size_t start = (size_t)(at - location.source->text);
        if (start > 0 && strchr("\"'[\n", at[-1]) && strchr("\"']", at[strlen(text)]))
            return (MablUnit){location.source, start, start + strlen(text), .mode = mode};
    }
    const char *name = location.source ? lua_pushfstring(L, "%s:%d: in a string",
                                                         location.source->path, location.line)
                                       : "a string";
    void **block = shared_push(L, SHARED_SOURCE);
    *block = source_new(name, text);
    return (MablUnit){*block, 0, strlen(text), .mode = mode};
}

static int run_expression(lua_State *L)
{
    return run_unit(L, locate(L, luaL_checkstring(L, 1), location_at(L, 2), MABL_EXPRESSION));
}

static int run_statements(lua_State *L)
{
    return run_unit(L, locate(L, luaL_checkstring(L, 1), location_at(L, 2), MABL_PROMPT));
}

static int run_file(lua_State *L)
{
    Source *source = source_check(L, 1);
    return run_unit(L, (MablUnit){source, 0, source->length, .mode = MABL_FILE});
}

static int compile(lua_State *L)
{
    Error error;
    Source *source = source_check(L, 1);
    MablUnit unit = {source, 0, source->length,
                     .mode = lua_toboolean(L, 2) ? MABL_PROMPT : MABL_FILE};
    if (load_unit(L, &unit, &error))
        return 1;
    lua_pushnil(L);
    error_push(L, &error);
    lua_pushboolean(L, unit.is_unfinished);
    return 3;
}

static int form(lua_State *L)
{
    static const char *const names[] = {"scenario", "plain", "bare", "modules"};
    Error ignored;
    MablForm found;
    mabl_survey(source_check(L, 1), &found, &ignored);
    lua_pushstring(L, names[found]);
    return 1;
}

static int keywords(lua_State *L)
{
    NameList words = mabl_keywords(arena_push(L));
    lua_newtable(L);
    EACH (word, words)
        field_set_flag(L, *word, true);
    return 1;
}

static int open_module(lua_State *L)
{
    static const luaL_Reg functions[] = {{"expression", run_expression},
                                         {"statements", run_statements},
                                         {"file", run_file},
                                         {"compile", compile},
                                         {"form", form},
                                         {"keywords", keywords},
                                         {0}};
    luaL_newlib(L, functions);
    return 1;
}

void mabl_register(lua_State *L)
{
    luaL_requiref(L, "baton.mabl", open_module, false);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    luaL_setfuncs(L,
                  (luaL_Reg[]){{"baton.components", components_open},
                               {"baton.fmi3_calls", fmi3_calls_open},
                               {"baton.step_control", step_control_open},
                               {0}},
                  0);
    lua_pop(L, 2);
}
