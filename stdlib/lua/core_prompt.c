// The functions of baton.core that a prompt needs.
#include "stdlib/lua/script.h"

#include "base/shared.h"
#include "base/text.h"
#include "fmi/scenario/merge.h"
#include "stdlib/writers/outline.h"
#include "swap/run/live.h"

#include <math.h>
#include <stdio.h>

static int core_write(lua_State *L)
{
    Listener *listener = script_of(L)->listener;
    char *text = memory_text(luaL_checkstring(L, 1));
    text_hide_passwords(text);
    if (!engine_status(script_of(L)->engine)->is_copy &&
        !(listener && listener->hear(listener, text))) {
        fputs(text, stdout);
        fflush(stdout);
    }
    free(text);
    return 0;
}

static int core_load_lua(lua_State *L)
{
    Error error;
    Source *source = source_check(L, 1);
    size_t size = source->length;
    const char *code = lua_isnoneornil(L, 2) ? source->text : luaL_checklstring(L, 2, &size);
    if (interpreter_load(L, source, code, size, &error))
        return 1;
    lua_pushnil(L);
    error_push(L, &error);
    return 2;
}

static int push_text(lua_State *L, bool ok, Buffer *text, const Error *error)
{
    if (ok)
        lua_pushstring(L, buffer_text(text));
    buffer_free(text);
    return ok ? 1 : error_raise(L, error);
}

static int core_outline(lua_State *L)
{
    Error error;
    Buffer text = {0};
    const Draft *draft = draft_read(L, 1);
    Live live = engine_live(script_of(L)->engine);
    Scenario *scenario = scenario_merge(live.scenario, draft, &error);
    live_release(live);
    if (scenario)
        outline_write(scenario, &text);
    shared_release(scenario);
    return push_text(L, scenario != NULL, &text, &error);
}

typedef struct {
    const Backlog *backlog;
    NameList patterns;
    double seconds;
    Chart chart;
} PlotRequest;

static bool copy_backlog(Engine *engine, void *context, Error *error)
{
    (void)engine;
    PlotRequest *request = context;
    return backlog_chart(request->backlog, request->patterns, request->seconds, &request->chart,
                         error);
}

static int core_plot(lua_State *L)
{
    PlotRequest request = {script_of(L)->backlog, .seconds = luaL_optnumber(L, 2, INFINITY)};
    Arena *arena = arena_push(L);
    for (int i = 1; lua_geti(L, 1, i) == LUA_TSTRING; i++, lua_pop(L, 1))
        LIST_APPEND(arena, request.patterns, arena_text(arena, lua_tostring(L, -1)));
    Error error;
    Buffer text = {0};
    bool ok = engine_call(script_of(L)->engine, copy_backlog, &request, &error);
    if (ok)
        chart_draw_text(&request.chart, &text);
    chart_free(&request.chart);
    return push_text(L, ok, &text, &error);
}

static int core_absolute(lua_State *L)
{
    char *path = path_absolute(luaL_checkstring(L, 1));
    lua_pushstring(L, path);
    free(path);
    return 1;
}

static int core_save(lua_State *L)
{
    Error error;
    size_t size;
    const char *text = luaL_checklstring(L, 2, &size);
    return file_replace(luaL_checkstring(L, 1), text, size, &error) ? 0 : error_raise(L, &error);
}

static int core_folder_names(lua_State *L)
{
    const char *folder = luaL_checkstring(L, 1);
    Arena *arena = arena_push(L);
    NameList names = folder_names(arena, folder);
    lua_newtable(L);
    for (size_t i = 0; i < names.count; i++) {
        bool is_folder = path_is_folder(arena_format(arena, "%s/%s", folder, names.items[i]));
        lua_pushfstring(L, "%s%s", names.items[i], is_folder ? "/" : "");
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

const luaL_Reg CORE_PROMPT[] = {
    {"write", core_write},
    {"load_lua", core_load_lua},
    {"outline", core_outline},
    {"plot", core_plot},
    {"absolute", core_absolute},
    {"save", core_save},
    {"folder_names", core_folder_names},
    {0},
};
