// The functions of baton.core for a program that drives models itself, and hands over to the next.
#include "stdlib/lua/script.h"

#include "base/console.h"
#include "base/real.h"
#include "base/shared.h"
#include "fmi/scenario/merge.h"
#include "swap/run/by_hand.h"
#include "swap/run/playback.h"

#include <math.h>
#include <time.h>

static Engine *check_main(lua_State *L)
{
    if (script_of(L)->role != ROLE_MAIN)
        luaL_error(L, "only the main script can do this");
    return script_of(L)->engine;
}

// The master has its own transfer points.
static int core_visit(lua_State *L)
{
    Error error;
    Engine *engine = script_of(L)->engine;
    bool is_own_loop = script_of(L)->role == ROLE_MAIN && !engine_plan(engine) &&
                       !engine_scenario(engine)->members.count;
    if (is_own_loop && !engine_visit(engine, &error))
        return error_raise(L, &error);
    lua_pushboolean(L, is_own_loop && engine_has_offer(engine));
    return 1;
}

static int core_take_offer(lua_State *L)
{
    void **block = shared_push(L, SHARED_SOURCE);
    return (*block = engine_take_offer(check_main(L))) != NULL;
}

static json_t *describe(const Source *source)
{
    return json_pack("{s:o,s:o}", "file", json_path(source->path), "script",
                     json_redacted(source->text));
}

static int core_accept_offer(lua_State *L)
{
    const Source *source = source_check(L, 1);
    Engine *engine = check_main(L);
    json_t *fields =
        json_pack("{s:b,s:{},s:[],s:[]}", "accepted", true, "models", "dropped", "readings");
    json_object_update_new(fields, describe(source));
    engine_record(engine, "transfer", fields);
    console_say("t = %s: took %s", real_text(engine_clock(engine)->now).text, source->path);
    return 0;
}

static int core_reject_offer(lua_State *L)
{
    const Source *source = source_check(L, 1);
    Engine *engine = check_main(L);
    Error error;
    if (error_at(L, 2))
        error = *error_at(L, 2);
    else
        fail_run(&error, NOWHERE, "%s", luaL_tolstring(L, 2, NULL));
    if (error.kind == ERROR_HALT)
        return error_raise(L, &error);
    Change change = change_begin(source->path, describe(source));
    change_reject(engine, &change, change.fields, &error);
    change_end(&change);
    return 0;
}

static int core_let_go(lua_State *L)
{
    engine_let_go(check_main(L));
    return 0;
}

static int core_redirect_results(lua_State *L)
{
    Error error;
    return engine_redirect(check_main(L), luaL_checkstring(L, 1), &error) ? 0
                                                                          : error_raise(L, &error);
}

static bool ask_models(Preparation *preparation, Arena *arena, ReadingList readings, Error *error)
{
    (void)preparation;
    EACH (reading, readings) {
        if (!model_get(reading->port.model, reading->port.variable, &reading->value, error))
            return false;
        reading->value.text = arena_text(arena, reading->value.text);
    }
    return true;
}

// As for a run, but nothing is committed.
static int core_initialise(lua_State *L)
{
    Error error;
    const Draft *draft = draft_read(L, 1);
    Scenario *empty = scenario_new(), *scenario = scenario_merge(empty, draft, &error);
    Clock clock = {0};
    Preparation preparation = {scenario, .run_clock = &clock,
                               .is_verbose = engine_options(script_of(L)->engine)->is_verbose,
                               .read_live = ask_models};
    Plan *plan = scenario ? scenario_prepare(&preparation, &error) : NULL;
    shared_release(plan);
    shared_release(scenario);
    shared_release(empty);
    return plan ? 0 : error_raise(L, &error);
}

static int core_is_stop_requested(lua_State *L)
{
    lua_pushboolean(L, engine_status(script_of(L)->engine)->is_interrupted);
    return 1;
}

static int core_sleep(lua_State *L)
{
    const Engine *engine = script_of(L)->engine;
    double end = monotonic_seconds() + luaL_checknumber(L, 1), left;
    while (!engine_status(engine)->is_interrupted && !engine_playback(engine)->plays_tape &&
           (left = end - monotonic_seconds()) > 0)
        nanosleep(&(struct timespec){0, (long)(fmin(left, 0.05) * 1e9)}, NULL);
    return 0;
}

static int core_wall_time(lua_State *L)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    lua_pushnumber(L, (double)now.tv_sec + (double)now.tv_nsec * 1e-9);
    return 1;
}

static int core_say(lua_State *L)
{
    console_say("%s", luaL_checkstring(L, 1));
    return 0;
}

const luaL_Reg CORE_STAGES[] = {
    {"visit", core_visit},
    {"take_offer", core_take_offer},
    {"accept_offer", core_accept_offer},
    {"reject_offer", core_reject_offer},
    {"let_go", core_let_go},
    {"redirect_results", core_redirect_results},
    {"initialise", core_initialise},
    {"is_stop_requested", core_is_stop_requested},
    {"sleep", core_sleep},
    {"wall_time", core_wall_time},
    {"say", core_say},
    {0},
};
