// The functions of baton.core that read, change and drive the run.
#include "stdlib/lua/script.h"

#include "base/shared.h"
#include "swap/change/settings.h"
#include "swap/run/live.h"
#include "swap/run/tempo.h"

#include <math.h>

static void check_may_touch_run(lua_State *L)
{
    if (script_of(L)->is_in_notice)
        luaL_error(L, "an on_sync hook may run in the middle of a step, so it cannot use the run; "
                      "baton.when can");
}

// Held until the calling C function returns or raises.
static const Scenario *hold_live(lua_State *L)
{
    check_may_touch_run(L);
    void **block = shared_push(L, SHARED_OTHER);
    lua_toclose(L, -1);
    Live live = engine_live(script_of(L)->engine);
    shared_release(live.plan);
    return *block = live.scenario;
}

static int core_role(lua_State *L)
{
    static const char *const names[] = {"main", "check", "change"};
    const Script *script = script_of(L);
    lua_pushstring(L, script->is_in_hook ? "hook" : names[script->role]);
    return 1;
}

static int core_stage(lua_State *L)
{
    const Scenario *scenario = hold_live(L);
    bool has_started = false;
    EACH (member, scenario->members)
        has_started |= member->model->has_joined;
    lua_pushstring(L, has_started ? "started" : scenario->members.count ? "staged" : "empty");
    return 1;
}

static int core_live_type(lua_State *L)
{
    const char *name = luaL_checkstring(L, 1);
    const Scenario *scenario = hold_live(L);
    const Member *member = scenario_member(scenario, name);
    if (!member || !scenario_has(scenario, member->model))
        return 0;
    void **block = shared_push(L, SHARED_TYPE);
    *block = shared_retain(member->model->type);
    return 1;
}

static int core_live_names(lua_State *L)
{
    const Scenario *scenario = hold_live(L);
    lua_Integer count = 0;
    lua_newtable(L);
    EACH (member, scenario->members) {
        if (!scenario_has(scenario, member->model))
            continue;
        lua_pushstring(L, member->model->name);
        lua_rawseti(L, -2, ++count);
    }
    lua_newtable(L);
    for (size_t i = 0; i < scenario->script_variables.count; i++) {
        lua_pushstring(L, scenario->script_variables.items[i]->name);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 2;
}

// The wait for the loop is not the script's own time.
static bool read_live(Script *script, Arena *arena, ReadingList readings, Clock *clock,
                      Error *error)
{
    double began = script_record(script) ? monotonic_seconds() : 0;
    bool ok = change_read(script->engine, script_record(script), arena, readings, clock, error);
    script->interpreter.deadline += began ? monotonic_seconds() - began : 0;
    return ok;
}

static int push_reading(lua_State *L, Reading reading, SourceLocation location)
{
    Script *script = script_of(L);
    Clock clock;
    Error error;
    if (!read_live(script, arena_push(L), (ReadingList){&reading, 1, 1}, &clock, &error)) {
        error_locate(&error, location);
        return error_raise(L, &error);
    }
    value_push(L, reading.value);
    return 1;
}

static int push_start_value(lua_State *L, const Scenario *scenario, Port port,
                            SourceLocation location)
{
    Error error;
    Value value;
    if (!settings_start_value(scenario, port, &value, &error)) {
        error_locate(&error, location);
        return error_raise(L, &error);
    }
    value_push(L, value);
    return 1;
}

static Name check_name(lua_State *L)
{
    return (Name){luaL_checkstring(L, 2), luaL_checkstring(L, 3), location_at(L, 1)};
}

static int core_get(lua_State *L)
{
    Name name = check_name(L);
    const Scenario *scenario = hold_live(L);
    Reading reading = {0};
    Error error;
    if (!script_record(script_of(L)))
        name.model = scenario_successor_name(scenario, name.model);
    if (!scenario_find_port(scenario, name, &reading.port, &error))
        return error_raise(L, &error);
    return reading.port.model->has_joined
               ? push_reading(L, reading, name.location)
               : push_start_value(L, scenario, reading.port, name.location);
}

static Engine *check_on_loop(lua_State *L)
{
    check_may_touch_run(L);
    const Script *script = script_of(L);
    if (script->role != ROLE_MAIN && !script->is_in_hook)
        luaL_error(L, "only the main script and hooks can do this");
    return script->engine;
}

static int core_set(lua_State *L)
{
    Error error;
    Value value;
    luaL_argexpected(L, value_at(L, 4, &value), 4, "value");
    return settings_give_port(check_on_loop(L), check_name(L), value, &error)
               ? 0
               : error_raise(L, &error);
}

static int core_cell(lua_State *L)
{
    const char *name = luaL_checkstring(L, 1);
    Reading reading = {.script_variable = scenario_variable(hold_live(L), name)};
    if (!reading.script_variable)
        return 0;
    push_reading(L, reading, NOWHERE);
    lua_pushstring(L, TYPE_NAMES[reading.script_variable->type]);
    return 2;
}

static int core_assign(lua_State *L)
{
    Engine *engine = check_on_loop(L);
    ScriptVariable *script_variable =
        scenario_variable(engine_scenario(engine), luaL_checkstring(L, 1));
    Value value;
    if (!script_variable || !value_at(L, 2, &value) ||
        !value_convert(&value, script_variable->type))
        return luaL_argerror(L, 2, "does not suit the variable");
    settings_give_variable(engine, script_variable, value);
    return 0;
}

static int core_clock(lua_State *L)
{
    check_may_touch_run(L);
    Script *script = script_of(L);
    Clock clock;
    Error error;
    if (!read_live(script, NULL, (ReadingList){0}, &clock, &error))
        return error_raise(L, &error);
    double step = hold_live(L)->experiment.step;
    lua_pushnumber(L, clock.now);
    lua_pushinteger(L, clock.steps);
    lua_pushnumber(L, step);
    return 3;
}

// Preparing models is not the script's own time.
static int core_submit(lua_State *L)
{
    static const char *const intents[] = {"stage", "pretend", "check", "commit", NULL};
    Script *script = script_of(L);
    check_may_touch_run(L);
    Intent intent = luaL_checkoption(L, 2, NULL, intents);
    Draft *draft = draft_read(L, 1);
    if (script_record(script) && intent != INTENT_CHECK) {
        shared_release(script->stated);
        script->stated = shared_retain(draft);
        return 0;
    }
    Error error;
    double began = monotonic_seconds();
    bool ok = engine_transact(script->engine, draft, intent, NULL, &error);
    script->interpreter.deadline += monotonic_seconds() - began;
    return ok ? 0 : error_raise(L, &error);
}

// A program that takes over runs to its end here.
static bool is_taken_over(lua_State *L)
{
    interpreter_push_function(L, "baton.stages", "offer_run");
    lua_call(L, 0, 1);
    bool is_over = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return is_over;
}

static int core_advance(lua_State *L)
{
    static const char *const outcomes[] = {"goal", "end",
                                           "stopped", [OUTCOME_OFFER] = "taken over"};
    Engine *engine = check_on_loop(L);
    luaL_argcheck(L, engine_plan(engine) && !engine_status(engine)->is_advancing, 1,
                  "the run is not ready to step");
    lua_Integer steps = luaL_optinteger(L, 1, -1);
    bool is_counted = steps >= 0 && steps < INT64_MAX - engine_clock(engine)->steps;
    Goal goal = {is_counted ? engine_clock(engine)->steps + steps : INT64_MAX,
                 luaL_optnumber(L, 2, INFINITY)};
    Error error;
    interpreter_of(L)->has_run = true;
    Outcome outcome = engine_advance(engine, goal, &error);
    while (outcome == OUTCOME_OFFER && !is_taken_over(L))
        outcome = engine_advance(engine, goal, &error);
    if (outcome == OUTCOME_INTERRUPTED)
        error_set(&error, ERROR_HALT, NOWHERE, "interrupted");
    if (outcome == OUTCOME_INTERRUPTED || outcome == OUTCOME_FAILED)
        return error_raise(L, &error);
    lua_pushstring(L, outcomes[outcome]);
    return 1;
}

static int core_stop(lua_State *L)
{
    engine_stop(check_on_loop(L), luaL_checkstring(L, 1));
    return 0;
}

// A remote prompt's pause lasts only as long as its listener does.
static int core_pause(lua_State *L)
{
    Script *script = script_of(L);
    Engine *engine = check_on_loop(L);
    if (engine_status(engine)->is_copy)
        return 0;
    if (script->role == ROLE_MAIN)
        engine_pause(engine);
    else if (script->listener &&
             script->listener->hear(script->listener, "a hook has paused the run\n"))
        engine_hold(engine, (Goal){0, INFINITY}, script);
    return 0;
}

const luaL_Reg CORE_RUN[] = {
    {"role", core_role},
    {"stage", core_stage},
    {"live_type", core_live_type},
    {"live_names", core_live_names},
    {"get", core_get},
    {"set", core_set},
    {"cell", core_cell},
    {"assign", core_assign},
    {"clock", core_clock},
    {"submit", core_submit},
    {"advance", core_advance},
    {"stop", core_stop},
    {"pause", core_pause},
    {0},
};
