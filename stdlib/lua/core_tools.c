// The functions of baton.core that do not touch the run: places, messages, files and model types.
#include "stdlib/lua/script.h"

#include "base/console.h"
#include "base/real.h"
#include "base/text.h"
#include "fmi/fmu/package.h"
#include "fmi/master/step/algorithms.h"
#include "fmi/scenario/statements.h"
#include "stdlib/lua/core_units.h"
#include "stdlib/models/builtin.h"
#include "stdlib/models/kinds.h"
#include "stdlib/models/lua_model.h"
#include "stdlib/readers/documents.h"

#include <math.h>
#include <string.h>

static int core_caller(lua_State *L)
{
    location_push(L, interpreter_caller(L));
    return 1;
}

static int core_narrow(lua_State *L)
{
    location_push(L, location_narrow(location_at(L, 1), luaL_checkstring(L, 2)));
    return 1;
}

static int core_fail(lua_State *L)
{
    static const char *const kinds[] = {"", "run", "input", "halt", NULL};
    Error error;
    error_set(&error, luaL_checkoption(L, 3, "input", kinds), location_at(L, 1), "%s",
              luaL_checkstring(L, 2));
    return error_raise(L, &error);
}

static int core_warn(lua_State *L)
{
    console_warn(location_at(L, 1), "%s", luaL_checkstring(L, 2));
    return 0;
}

static int core_nearest(lua_State *L)
{
    Nearest nearest = {.word = luaL_checkstring(L, 1)};
    luaL_checktype(L, 2, LUA_TTABLE);
    for (int i = 1; lua_rawgeti(L, 2, i) == LUA_TSTRING; i++) {
        nearest_offer(&nearest, lua_tostring(L, -1));
        lua_pop(L, 1);
    }
    lua_pushstring(L, nearest_hint(&nearest));
    return 1;
}

static int core_check_algorithm(lua_State *L)
{
    const char *name = luaL_checkstring(L, 2);
    Error error;
    if (algorithm_named(name))
        return 0;
    fail_at(&error, location_narrow(location_at(L, 1), name), "the algorithm is %s",
            algorithm_list("\"", false).text);
    return error_raise(L, &error);
}

static int core_real_text(lua_State *L)
{
    char text[REAL_TEXT_SIZE];
    char *end =
        real_write(text, luaL_checknumber(L, 1), lua_toboolean(L, 2) ? REAL_JAVA : REAL_PLAIN);
    lua_pushlstring(L, text, (size_t)(end - text));
    return 1;
}

static int core_path_of(lua_State *L)
{
    SourceLocation location = location_at(L, 1);
    lua_pushstring(L, location.source ? location.source->path : "");
    return 1;
}

static int core_text_of(lua_State *L)
{
    lua_pushstring(L, source_check(L, 1)->text);
    return 1;
}

static int core_exists(lua_State *L)
{
    lua_pushboolean(L, path_exists(luaL_checkstring(L, 1)));
    return 1;
}

static int core_source(lua_State *L)
{
    const char *name = luaL_checkstring(L, 1), *text = luaL_checkstring(L, 2);
    void **block = shared_push(L, SHARED_SOURCE);
    *block = source_new(name, text);
    return 1;
}

static Source *recall_source(const Script *script, const char *path)
{
    const Change *change = script_record(script);
    json_t *texts = json_object_get(script->overrides->recorded_files, path);
    const char *text = change ? json_text_at(json_object_get(change->recorded, "read"), path)
                              : json_string_value(json_array_get(texts, 0));
    Source *source = text ? source_new(path, text) : NULL;
    if (!change)
        json_array_remove(texts, 0);
    return source;
}

static void record_source(const Script *script, const Source *source)
{
    Change *change = script_record(script);
    json_t *read = json_pack("{s:{s:o}}", "read", source->path, json_redacted(source->text));
    if (change)
        json_object_update_recursive(change->fields, read);
    else
        engine_record(script->engine, "read", json_incref(read));
    json_decref(read);
}

// Errors name the file as it was written, also inside a package.
static Source *read_source(const char *path, Error *error)
{
    Buffer raw = {0};
    char *real = package_resolve(path, error);
    Source *source = real && file_read(real, SOURCE_SIZE_LIMIT, &raw, error)
                         ? source_decode(path, &raw, error)
                         : NULL;
    buffer_free(&raw);
    free(real);
    return source;
}

// What is read this way goes into the journal, and a replay gets it from there.
static int core_read_source(lua_State *L)
{
    Error error;
    const char *path = luaL_checkstring(L, 2);
    void **block = shared_push(L, SHARED_SOURCE);
    if (!(*block = recall_source(script_of(L), path)) && !(*block = read_source(path, &error))) {
        error_locate(&error, location_at(L, 1));
        return error_raise(L, &error);
    }
    record_source(script_of(L), *block);
    return 1;
}

// Unpacking a large FMU is not the script's own time.
// From a list of names and values in turn, which keeps the text alive; or from nothing.
static StructuralParameters read_structural(lua_State *L, int index)
{
    StructuralParameters structural = {0};
    Arena *arena = lua_istable(L, index) ? arena_push(L) : NULL;
    for (lua_Integer i = 1; arena && i < (lua_Integer)lua_rawlen(L, index); i += 2) {
        lua_rawgeti(L, index, i);
        lua_rawgeti(L, index, i + 1);
        LIST_APPEND(arena, structural,
                    (StructuralParameter){luaL_checkstring(L, -2), luaL_checkstring(L, -1)});
        lua_pop(L, 2);
    }
    return structural;
}

static int core_load_type(lua_State *L)
{
    Script *script = script_of(L);
    Change *change = script_record(script);
    Error error;
    const char *path = luaL_checkstring(L, 2);
    StructuralParameters structural = read_structural(L, 3);
    void **block = shared_push(L, SHARED_TYPE);
    double began = monotonic_seconds(), deadline = change ? change->deadline : 0;
    if (change)
        change->deadline = began + script->overrides->preparing_limit;
    Supplier *supplier = script->overrides->supplier;
    *block = supplier && text_starts_with(path_name(path), SUPPLIED_PREFIX)
                 ? supplier->load(supplier, path_name(path) + strlen(SUPPLIED_PREFIX), structural,
                                  &error)
                 : kinds_load(path, structural, script->overrides->limits, &error);
    script->interpreter.deadline += monotonic_seconds() - began;
    if (change)
        change->deadline = deadline + monotonic_seconds() - began;
    if (*block)
        return 1;
    error_locate(&error, location_at(L, 1));
    return error_raise(L, &error);
}

static int core_define_type(lua_State *L)
{
    Error error;
    size_t size;
    SourceLocation location = location_at(L, 1);
    const char *code = luaL_checklstring(L, 2, &size);
    luaL_argcheck(L, location.source, 1, "a model must be written in a script");
    void **block = shared_push(L, SHARED_TYPE);
    *block = lua_model_define(location.source, code, size, script_of(L)->overrides->limits, &error);
    if (*block)
        return 1;
    error_locate(&error, location);
    return error_raise(L, &error);
}

static int core_is_builtin(lua_State *L)
{
    lua_pushboolean(L, lua_type(L, 1) == LUA_TSTRING && kinds_builtin(lua_tostring(L, 1)));
    return 1;
}

// The ports are a list of {name, type, causality, at}.
static int core_builtin_type(lua_State *L)
{
    const BuiltinKind *kind = kinds_builtin(luaL_checkstring(L, 1));
    luaL_argcheck(L, kind, 1, "no such model is built in");
    void **block = shared_push(L, SHARED_TYPE);
    *block = builtin_define(kind, script_of(L)->engine);
    for (int i = 1; lua_rawgeti(L, 2, i) == LUA_TTABLE; lua_pop(L, 1), i++) {
        Error error;
        const char *name = field_text(L, -1, "name");
        SourceLocation location = field_location(L, -1, "at");
        int type = text_index(field_text(L, -1, "type"), TYPE_NAMES);
        Causality causality = text_index(field_text(L, -1, "causality"), CAUSALITY_NAMES);
        if (!kind->has_ports)
            fail(&error, "only an %s model is given ports", kinds_with_ports(arena_push(L)));
        else if (type < 0)
            fail(&error, "a port's type is real, int, bool or string");
        else if (text_equal(name, "time") || text_equal(name, "simstep") ||
                 !builtin_add_port(*block, name, type, causality))
            fail(&error, "the link or its messages already have a '%s'", name);
        else
            continue;
        error_locate(&error, location);
        return error_raise(L, &error);
    }
    lua_pop(L, 1);
    return 1;
}

static const Description *check_description(lua_State *L)
{
    return &(*(ModelType **)luaL_checkudata(L, 1, SHARED_TYPE))->description;
}

static void set_items(lua_State *L, const Enumeration *enumeration)
{
    lua_newtable(L);
    EACH (item, *enumeration) {
        lua_pushinteger(L, item->value);
        lua_setfield(L, -2, item->name);
    }
    lua_setfield(L, -2, "items");
}

static void push_variable(lua_State *L, const Variable *variable)
{
    lua_createtable(L, 0, 6);
    field_set_text(L, "name", variable->name);
    field_set_text(L, "type", TYPE_NAMES[variable->type]);
    field_set_text(L, "causality", CAUSALITY_NAMES[variable->causality]);
    field_set_flag(L, "takes_start", variable->takes_start);
    field_set_flag(L, "is_structural", variable->is_structural);
    field_set_flag(L, "is_relative", variable->is_relative);
    field_set_text(L, "variability", VARIABILITY_NAMES[variable->variability]);
    if (variable->unit) {
        unit_push(L, variable);
        lua_setfield(L, -2, "unit");
    }
    if (variable->enumeration)
        set_items(L, variable->enumeration);
    lua_pushinteger(L, variable->reference);
    lua_setfield(L, -2, "reference");
    if (variable->has_start) {
        value_push(L, variable->start);
        lua_setfield(L, -2, "start");
    }
}

static int core_variable(lua_State *L)
{
    const Variable *variable = description_find(check_description(L), luaL_checkstring(L, 2));
    if (variable)
        push_variable(L, variable);
    return variable != NULL;
}

static int core_variables(lua_State *L)
{
    const Description *description = check_description(L);
    lua_newtable(L);
    EACH (variable, description->variables) {
        push_variable(L, variable);
        lua_rawseti(L, -2, (lua_Integer)variable->index + 1);
    }
    return 1;
}

static int core_kind(lua_State *L)
{
    lua_pushstring(L, check_description(L)->kind);
    return 1;
}

static int core_default_experiment(lua_State *L)
{
    const Description *description = check_description(L);
    lua_newtable(L);
    field_set_real(L, "start", description->start_time);
    field_set_real(L, "stop", description->stop_time);
    field_set_real(L, "step", description->step);
    return 1;
}

static int apply_operator(lua_State *L)
{
    const Operator *action = lua_touserdata(L, lua_upvalueindex(1));
    Value operands[2] = {{.type = TYPE_INTEGER}, {.type = TYPE_INTEGER}};
    for (int i = 0; i < action->arity; i++)
        luaL_argexpected(L, value_at(L, i + 1, &operands[i]) && operands[i].type != TYPE_STRING,
                         i + 1, "number");
    bool is_whole = action->typing == GIVES_INTEGER ||
                    (action->typing == GIVES_WIDEST && operands[0].type != TYPE_REAL &&
                     operands[1].type != TYPE_REAL);
    double result = action->of_one ? action->of_one(operands[0].number)
                                   : action->of_two(operands[0].number, operands[1].number);
    if (is_whole && !(fabs(result) < 0x1p63))
        return luaL_error(L, "%s gives %s here, which is not an integer", action->name,
                          real_text(result).text);
    value_push(L, (Value){is_whole ? TYPE_INTEGER : TYPE_REAL, result, NULL});
    return 1;
}

static int core_functions(lua_State *L)
{
    lua_newtable(L);
    for (const Operator *action = OPERATORS; action->name; action++) {
        if (action->op < OP_FUNCTION_OF_ONE)
            continue;
        lua_pushlightuserdata(L, (void *)action);
        lua_pushcclosure(L, apply_operator, 1);
        lua_setfield(L, -2, action->name);
    }
    return 1;
}

static int core_regular_statements(lua_State *L)
{
    lua_newtable(L);
    for (const StatementKind *kind = STATEMENT_KINDS; kind->name; kind++) {
        if (!kind->pattern)
            continue;
        lua_newtable(L);
        field_set_text(L, "pattern", kind->pattern);
        field_set_text(L, "signature", kind->signature);
        lua_setfield(L, -2, kind->name);
    }
    return 1;
}

static void push_names(lua_State *L, NameList names)
{
    lua_newtable(L);
    for (size_t i = 0; i < names.count; i++) {
        lua_pushstring(L, names.items[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

static int core_model_options(lua_State *L)
{
    push_names(L, kinds_options(arena_push(L)));
    return 1;
}

static void set_names(lua_State *L, const char *key, NameList names)
{
    push_names(L, names);
    lua_setfield(L, -2, key);
}

static int core_overrides(lua_State *L)
{
    const Overrides *overrides = script_of(L)->overrides;
    lua_newtable(L);
    field_set_real(L, "start", overrides->experiment.start);
    field_set_real(L, "stop", overrides->experiment.end);
    field_set_real(L, "step", overrides->experiment.step);
    field_set_real(L, "horizon", overrides->experiment.horizon);
    if (overrides->experiment.tolerance)
        field_set_real(L, "tolerance", overrides->experiment.tolerance);
    if (overrides->experiment.algorithm)
        field_set_text(L, "algorithm", overrides->experiment.algorithm->name);
    field_set_text(L, "output", overrides->output);
    field_set_text(L, "runtime_file", overrides->runtime_file);
    field_set_flag(L, "has_stage_outputs", overrides->has_stage_outputs);
    field_set_flag(L, "shows_all_logs", overrides->shows_all_logs);
    set_names(L, "columns", overrides->columns);
    set_names(L, "sets", overrides->sets);
    set_names(L, "fmu_folders", overrides->fmu_folders);
    return 1;
}

const luaL_Reg CORE_TOOLS[] = {
    {"caller", core_caller},
    {"narrow", core_narrow},
    {"fail", core_fail},
    {"warn", core_warn},
    {"locate_error", interpreter_locate_error},
    {"nearest", core_nearest},
    {"check_algorithm", core_check_algorithm},
    {"real_text", core_real_text},
    {"functions", core_functions},
    {"regular_statements", core_regular_statements},
    {"path_of", core_path_of},
    {"text_of", core_text_of},
    {"exists", core_exists},
    {"source", core_source},
    {"read_source", core_read_source},
    {"define_type", core_define_type},
    {"is_builtin", core_is_builtin},
    {"model_options", core_model_options},
    {"builtin_type", core_builtin_type},
    {"read_json", documents_read_json},
    {"read_xml", documents_read_xml},
    {"load_type", core_load_type},
    {"kind", core_kind},
    {"convert_units", units_convert},
    {"variable", core_variable},
    {"variables", core_variables},
    {"default_experiment", core_default_experiment},
    {"overrides", core_overrides},
    {0},
};
