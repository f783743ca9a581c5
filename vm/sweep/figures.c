#include "vm/sweep/figures.h"

#include "base/real.h"
#include "stdlib/readers/csv_records.h"
#include "stdlib/writers/csv_cell.h"
#include "stdlib/writers/results.h"

#include <math.h>
#include <string.h>

#define MODULE "baton.figures"

typedef struct {
    const Sweep *sweep;
    CsvRecords *records;
    NameList sets;
    json_t *answer;
} Task;

static void push_chunk(lua_State *L, Source *source, const char *code)
{
    Error error;
    if (!interpreter_load(L, source, code, strlen(code), &error))
        error_raise(L, &error);
}

// The variable to be closed prevents a tail call, which would leave an error with no place.
static void add_expression(lua_State *L, Arena *arena, const char *argument)
{
    const char *expression = strchr(argument, '=') + 1;
    char *name = arena_slice(arena, argument, (size_t)(expression - 1 - argument));
    Source *source =
        arena_adopt(arena, source_new(arena_format(arena, "figure %s", name), expression));
    interpreter_push_function(L, MODULE, "add");
    lua_pushstring(L, name);
    push_chunk(L, source,
               arena_format(arena, "local results, parameters = ...; local _ <close>; return %s",
                            expression));
    lua_call(L, 2, 0);
}

static void load_figures(lua_State *L, const Sweep *sweep)
{
    Arena *arena = arena_push(L);
    interpreter_push_function(L, MODULE, "open");
    lua_call(L, 0, 0);
    if (sweep->figure_file) {
        interpreter_search_beside(L, sweep->figure_file->path);
        interpreter_push_function(L, MODULE, "add_file");
        lua_pushstring(L, sweep->figure_file->path);
        push_chunk(L, sweep->figure_file, sweep->figure_file->text);
        lua_call(L, 2, 0);
    }
    EACH (expression, sweep->expressions)
        add_expression(L, arena, *expression);
}

static int list(lua_State *L)
{
    Task *task = lua_touserdata(L, 1);
    load_figures(L, task->sweep);
    interpreter_push_function(L, MODULE, "names");
    lua_call(L, 0, 1);
    for (lua_Integer i = 1; lua_rawgeti(L, -1, i) != LUA_TNIL; i++, lua_pop(L, 1))
        json_array_append_new(task->answer, json_text(lua_tostring(L, -1)));
    return 0;
}

static void push_cell(lua_State *L, const CsvRecords *records, size_t column)
{
    const char *text = records_cell(records, column);
    double value;
    if (column < records->cells.count && records->cells.items[column].is_quoted)
        lua_pushstring(L, csv_unmark(text));
    else if (text_to_real(text, &value))
        lua_pushnumber(L, value);
    else if (*text)
        lua_pushnumber(L, text_equal(text, "true"));
    else
        lua_pushnumber(L, NAN);
}

static bool next_record(lua_State *L, CsvRecords *records)
{
    Error error;
    CsvResult result = records_next(records, &error);
    if (result == CSV_FAILED)
        error_raise(L, &error);
    return result == CSV_ROW;
}

// Pushes an array of the columns' names, and an array of the columns.
static void push_results(lua_State *L, CsvRecords *records)
{
    size_t width = next_record(L, records) ? records->cells.count : 0;
    lua_newtable(L);
    lua_newtable(L);
    for (size_t i = 0; i < width; i++) {
        lua_pushstring(L, csv_unmark(records_cell(records, i)));
        lua_rawseti(L, -3, (lua_Integer)i + 1);
        lua_newtable(L);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    for (lua_Integer row = 1; next_record(L, records); row++) {
        for (size_t i = 0; i < width; i++) {
            lua_rawgeti(L, -1, (lua_Integer)i + 1);
            push_cell(L, records, i);
            lua_rawseti(L, -2, row);
            lua_pop(L, 1);
        }
    }
}

static void push_parameters(lua_State *L, NameList sets)
{
    lua_newtable(L);
    EACH (set, sets) {
        const char *value = strchr(*set, '=') + 1;
        lua_pushlstring(L, *set, (size_t)(value - 1 - *set));
        if (text_equal(value, "true") || text_equal(value, "false"))
            lua_pushboolean(L, *value == 't');
        else if (!lua_stringtonumber(L, value))
            lua_pushstring(L, value);
        lua_rawset(L, -3);
    }
}

static json_t *cell_on_top(lua_State *L)
{
    Buffer cell = {0};
    if (lua_type(L, -1) == LUA_TSTRING)
        csv_add_text(&cell, lua_tostring(L, -1));
    else if (lua_isinteger(L, -1))
        buffer_format(&cell, "%lld", lua_tointeger(L, -1));
    else if (lua_isnumber(L, -1))
        buffer_add_text(&cell, real_text(lua_tonumber(L, -1)).text);
    else if (lua_isboolean(L, -1))
        buffer_add_text(&cell, lua_toboolean(L, -1) ? "true" : "false");
    json_t *text = json_text(buffer_text(&cell));
    buffer_free(&cell);
    return text;
}

static int compute(lua_State *L)
{
    Task *task = lua_touserdata(L, 1);
    load_figures(L, task->sweep);
    interpreter_push_function(L, MODULE, "compute");
    push_results(L, task->records);
    push_parameters(L, task->sets);
    lua_call(L, 3, 2);
    for (lua_Integer i = 1; lua_rawgeti(L, -2, i) != LUA_TNIL; i++, lua_pop(L, 2)) {
        json_t *name = json_text(lua_tostring(L, -1));
        lua_getfield(L, -2, lua_tostring(L, -1));
        json_object_set_new(task->answer, json_string_value(name), cell_on_top(L));
        json_decref(name);
    }
    return 0;
}

static json_t *perform(lua_CFunction function, Task task, Error *error)
{
    Interpreter interpreter;
    interpreter_open(&interpreter, (Limits){0}, NULL);
    interpreter.has_run = task.records != NULL;
    bool ok = interpreter_protect(interpreter.L, function, &task, error);
    interpreter_close(&interpreter);
    if (!ok)
        json_decref(task.answer);
    return ok ? task.answer : NULL;
}

json_t *figures_list(const Sweep *sweep, Error *error)
{
    return perform(list, (Task){sweep, .answer = json_array()}, error);
}

json_t *figures_compute(const Sweep *sweep, const char *results, NameList sets, Error *error)
{
    CsvRecords records;
    json_t *cells = NULL;
    if (records_open(&records, results, error)) {
        records_rewind(&records, ',');
        records.may_rewind = false;
        cells = perform(compute, (Task){sweep, &records, sets, json_object()}, error);
    }
    records_close(&records);
    return cells;
}
