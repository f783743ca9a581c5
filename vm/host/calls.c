#include "vm/host/calls.h"

#include "base/real.h"
#include "base/text.h"
#include "swap/change/settings.h"
#include "vm/mabl/compile.h"

// A program that sets values on every step can outrun the journal's writer.
enum {
    MOST_UNWRITTEN = 4096
};

static bool is_journalled(const Calls *calls)
{
    return journal_has_file(engine_journal(calls->script->engine));
}

// Takes over the argument, which may be NULL.
static void record(Calls *calls, const char *call, bool ok, const char *key, json_t *argument)
{
    Engine *engine = calls->script->engine;
    Error at_the_end;
    engine_record(engine, "call",
                  json_pack("{s:s,s:b,s:o*}", "call", call, "ok", ok, key, argument));
    if (++calls->journalled % MOST_UNWRITTEN == 0)
        journal_flush(engine_journal(engine), &at_the_end);
}

typedef struct {
    const char *module, *name;
    const Setting *settings;
    size_t count;
} LuaCall;

static int call_in_lua(lua_State *L)
{
    const LuaCall *call = lua_touserdata(L, 1);
    lua_Integer length = 0;
    interpreter_push_function(L, call->module, call->name);
    lua_newtable(L);
    for (size_t i = 0; i < call->count; i++) {
        const Setting *setting = &call->settings[i];
        if (setting->script_variable)
            continue;
        lua_pushstring(L, setting->port.model->name);
        lua_rawseti(L, -2, ++length);
        lua_pushstring(L, setting->port.variable->name);
        lua_rawseti(L, -2, ++length);
        value_push(L, setting->value);
        lua_rawseti(L, -2, ++length);
    }
    lua_call(L, 1, 0);
    return 0;
}

static bool call_lua(const Calls *calls, LuaCall call, Error *error)
{
    call.module = call.module ? call.module : "baton.calls";
    return interpreter_protect(calls->script->interpreter.L, call_in_lua, &call, error);
}

static bool conclude(const Calls *calls, bool ok)
{
    Error cannot_happen;
    call_lua(calls, (LuaCall){.name = "conclude"}, &cannot_happen);
    return ok;
}

// Changes read the modules from other threads, so those are fixed once the run has started.
static bool take_module(Calls *calls, Input input, Error *error)
{
    MablForm form = MABL_SCENARIO;
    if (text_has_extension(input.path, ".mabl") && input.source &&
        !mabl_survey(input.source, &form, error))
        return false;
    if (form == MABL_PLAIN)
        return fail(error,
                    "%s steps its models in a loop of its own, so only `baton run` can run it",
                    input.path);
    if (form == MABL_MODULES && engine_plan(calls->script->engine))
        return fail(error, "%s declares modules, so it is loaded before the start", input.path);
    if (form == MABL_MODULES)
        LIST_APPEND(calls->arena, calls->overrides->modules,
                    (Source *)arena_hold(calls->arena, input.source));
    return true;
}

bool calls_load(Calls *calls, InputList inputs, Error *error)
{
    bool ok = call_lua(calls, (LuaCall){.name = "begin_loading"}, error);
    EACH (input, inputs)
        ok = ok && take_module(calls, *input, error);
    for (size_t next = 0; ok && next < inputs.count;)
        ok = frontend_interpret(calls->script, inputs, &next, false, error);
    if (is_journalled(calls))
        record(calls, "load", ok, "files", inputs_write(inputs));
    return conclude(calls, ok);
}

static bool state_values(const Calls *calls, const Setting *settings, size_t count, Error *error)
{
    if (!conclude(calls, call_lua(calls, (LuaCall){NULL, "set", settings, count}, error)))
        return false;
    for (const Setting *setting = settings; setting < settings + count; setting++)
        if (setting->script_variable)
            settings_give_variable(calls->script->engine, setting->script_variable, setting->value);
    return true;
}

// As text, because JSON's numbers have no infinity and no NaN. A variable has "" for its model.
static json_t *write_values(const Setting *settings, size_t count)
{
    json_t *values = json_array();
    for (const Setting *setting = settings; setting < settings + count; setting++) {
        const ScriptVariable *variable = setting->script_variable;
        Value value = setting->value;
        json_array_append_new(
            values,
            json_pack("[o,o,o]", json_text(variable ? "" : setting->port.model->name),
                      json_text(variable ? variable->name : setting->port.variable->name),
                      json_redacted(value.type == TYPE_STRING ? value.text
                                                              : real_text(value.number).text)));
    }
    return values;
}

bool calls_set(Calls *calls, const Setting *settings, size_t count, Error *error)
{
    Engine *engine = calls->script->engine;
    // Written first, as giving them may bring about a swap that lets their model go.
    json_t *values = is_journalled(calls) ? write_values(settings, count) : NULL;
    bool ok = engine_plan(engine) ? settings_give_values(engine, settings, count, NOWHERE, error)
                                  : state_values(calls, settings, count, error);
    if (values)
        record(calls, "set", ok, "values", values);
    return ok;
}

bool calls_start(Calls *calls, Error *error)
{
    bool ok = call_lua(calls, (LuaCall){.name = "start"}, error);
    if (is_journalled(calls))
        record(calls, "start", ok, "none", NULL);
    return conclude(calls, ok);
}

Outcome calls_advance(Calls *calls, Goal goal, Error *error)
{
    Engine *engine = calls->script->engine;
    for (;;) {
        Outcome outcome = engine_advance(engine, goal, error);
        if (outcome == OUTCOME_FAILED && error->kind == ERROR_HALT) { // as by os.exit in a hook
            engine_stop(engine, error->message);
            return OUTCOME_STOPPED;
        }
        if (outcome != OUTCOME_OFFER)
            return outcome;
        // It rejects the offer, as it does at the prompt.
        if (!call_lua(calls, (LuaCall){"baton.stages", .name = "offer_run"}, error))
            return OUTCOME_FAILED;
    }
}

static bool recall_value(const Scenario *scenario, const json_t *row, Setting *setting,
                         Error *error)
{
    Name name = {json_string_value(json_array_get(row, 0)),
                 json_string_value(json_array_get(row, 1)), NOWHERE};
    const char *text = json_string_value(json_array_get(row, 2));
    if (!name.model || !name.variable || !text)
        return fail(error, "its line is damaged");
    if (!*name.model && !(setting->script_variable = scenario_variable(scenario, name.variable)))
        return fail(error, "there is no variable '%s'", name.variable);
    if (*name.model && !scenario_find_port(scenario, name, &setting->port, error))
        return false;
    Type type = *name.model ? setting->port.variable->type : setting->script_variable->type;
    return value_parse(text, type, &setting->value) ||
           fail(error, "'%s' cannot be %s", name.variable, text);
}

static bool repeat_set(Calls *calls, Arena *arena, const json_t *values, Error *error)
{
    size_t count = json_array_size(values);
    Setting *settings = ARENA_ARRAY(arena, Setting, count);
    for (size_t i = 0; i < count; i++)
        if (!recall_value(engine_scenario(calls->script->engine), json_array_get(values, i),
                          &settings[i], error))
            return false;
    return calls_set(calls, settings, count, error);
}

static bool repeat(Calls *calls, const char *call, const json_t *line, Error *error)
{
    Arena arena = {0};
    bool ok = text_equal(call, "start") ? calls_start(calls, error)
              : text_equal(call, "set")
                  ? repeat_set(calls, &arena, json_object_get(line, "values"), error)
              : text_equal(call, "load")
                  ? calls_load(calls, inputs_recall(&arena, json_object_get(line, "files")), error)
                  : fail(error, "this Baton does not know it; upgrade it");
    arena_free(&arena);
    return ok;
}

bool calls_repeat(Calls *calls, const json_t *line, Error *failure, Error *error)
{
    Engine *engine = calls->script->engine;
    const char *call = json_text_at(line, "call") ? json_text_at(line, "call") : "";
    bool was_ok = json_is_true(json_object_get(line, "ok")), had_started = engine_plan(engine);
    bool ok = repeat(calls, call, line, error);
    if (!ok && (engine_status(engine)->has_failed || (!had_started && engine_plan(engine))))
        *failure = *error;
    if (ok == was_ok)
        return true;
    if (ok)
        fail(error, "it failed then, and does not now");
    error->kind = error->kind == ERROR_HALT ? ERROR_HALT : ERROR_RUN;
    return error_prefix(error, "the program's call to %s at step %lld cannot be repeated: ", call,
                        (long long)json_integer_at(line, "step"));
}
