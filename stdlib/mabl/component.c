// A component's life: making it, initialising it, stepping it and ending it.
#include "stdlib/mabl/component.h"

#include "base/shared.h"
#include "fmi/fmu/fmi2/fmi2.h"
#include "fmi/fmu/fmi2/types.h"
#include "fmi/isolation/isolation.h"
#include "fmi/scenario/conventions.h"
#include "swap/run/by_hand.h"

#include <math.h>

// The usual check looks the metatable up by its name, which costs as much as the rest of a call.
static inline Model *check_model(lua_State *L)
{
    Model **block = lua_touserdata(L, 1);
    if (!block || !lua_getmetatable(L, 1) ||
        lua_topointer(L, -1) != interpreter_of(L)->component_metatable)
        return *(Model **)luaL_checkudata(L, 1, SHARED_MODEL);
    lua_settop(L, -2);
    return *block;
}

// A stage that changes a model which it has inherited can no longer be refused.
Model *component_begin(lua_State *L, bool changes_it)
{
    Model *model = check_model(L);
    if (model->stage == MODEL_CLOSED || model->stage == MODEL_BROKEN)
        luaL_error(L, "the instance '%s' %s", model->name,
                   model->stage == MODEL_CLOSED
                       ? "has been freed"
                       : "has had a fatal error, so FMI allows no further call");
    if (changes_it && model->is_guarded) {
        model->is_guarded = false;
        interpreter_push_function(L, "baton.stages", "commit");
        lua_call(L, 0, 0);
    }
    model->is_set_since_step = false;
    return model_in_call = model;
}

int component_end(lua_State *L, Model *model, Status status)
{
    model_in_call = NULL;
    if (status > STATUS_DISCARD && status != STATUS_PENDING)
        model->stage = status == STATUS_FATAL ? MODEL_BROKEN : MODEL_FAILED;
    lua_pushinteger(L, status);
    return 1;
}

int component_lacks(lua_State *L, Model *model)
{
    model_log(model, STATUS_ERROR, "it lacks the FMI function for that");
    model_in_call = NULL;
    lua_pushinteger(L, STATUS_ERROR);
    return 1;
}

static int move_to(lua_State *L, Model *model, ModelStage stage, Status status)
{
    model->stage = stage;
    return component_end(L, model, status);
}

static int set_up(lua_State *L)
{
    double tolerance = lua_toboolean(L, 2) ? luaL_checknumber(L, 3) : NAN;
    double start = luaL_checknumber(L, 4),
           stop = lua_toboolean(L, 5) ? luaL_checknumber(L, 6) : INFINITY;
    Model *model = component_begin(L, true);
    // Maestro's programs give every FMU a tolerance that is not meant for a solver.
    if (model->type->description.uses_our_solver && tolerance >= MAESTRO_CONVENTIONS.tolerance)
        tolerance = model->type->description.tolerance;
    model->stop_time = stop;
    return component_end(L, model, model->calls.set_up(model, start, stop, tolerance));
}

static int begin_initialisation(lua_State *L)
{
    Model *model = component_begin(L, true);
    return move_to(L, model, MODEL_INITIALISING, model->calls.begin_initialisation(model));
}

static int end_initialisation(lua_State *L)
{
    Model *model = component_begin(L, true);
    return move_to(L, model, MODEL_READY, model->calls.end_initialisation(model));
}

static int step(lua_State *L)
{
    double time = luaL_checknumber(L, 2), length = luaL_checknumber(L, 3);
    Model *model = component_begin(L, true);
    model->steps_are_final = false;
    Status status = model->calls.step(model->self, time, length, lua_toboolean(L, 4));
    if (status <= STATUS_WARNING)
        engine_note_step_by_hand(script_of(L)->engine, time + length);
    return component_end(L, model, status);
}

// A `finally` block may come upon one that a later stage has ended, or that has failed.
static int terminate(lua_State *L)
{
    if (check_model(L)->stage != MODEL_READY) {
        lua_pushinteger(L, STATUS_OK);
        return 1;
    }
    Model *model = component_begin(L, true);
    return move_to(L, model, MODEL_FAILED, model->calls.terminate(model));
}

static int reset(lua_State *L)
{
    Model *model = component_begin(L, true);
    const Fmi2Functions *fmi2 = fmi2_functions(model);
    return fmi2 && fmi2->Reset ? move_to(L, model, MODEL_OPEN, fmi2->Reset(model->self))
                               : component_lacks(L, model);
}

static int free_instance(lua_State *L)
{
    Model *model = check_model(L);
    if (model->stage != MODEL_CLOSED && model->stage != MODEL_BROKEN)
        component_begin(L, true);
    model_close(model);
    return 0;
}

static int longest_step(lua_State *L)
{
    lua_pushnumber(L, model_longest_step(component_begin(L, false)));
    return 1;
}

static int guard(lua_State *L)
{
    check_model(L)->is_guarded = true;
    return 0;
}

// To the master, one that is initialised is as good as live.
static int lend(lua_State *L)
{
    Model *model = check_model(L);
    memory_assign_text(&model->name, luaL_checkstring(L, 2));
    memory_assign_text(&model->label, luaL_checkstring(L, 3));
    model->has_joined = model->stage == MODEL_READY;
    return 0;
}

static int describe(lua_State *L)
{
    static const char *const stages[] = {"freed", "new", "initialising", "ready", "ended", "ended"};
    const Model *model = check_model(L);
    lua_newtable(L);
    field_set_text(L, "name", model->name);
    field_set_text(L, "path", model->path);
    field_set_text(L, "stage", stages[model->stage]);
    void **type = shared_push(L, SHARED_TYPE);
    *type = shared_retain(model->type);
    lua_setfield(L, -2, "type");
    return 1;
}

static int instantiate(lua_State *L)
{
    Error error;
    ModelType *type = isolation_as_asked(*(ModelType **)luaL_checkudata(L, 1, SHARED_TYPE));
    const char *path = luaL_checkstring(L, 2), *name = luaL_checkstring(L, 3);
    if (script_of(L)->role != ROLE_MAIN)
        return luaL_error(L, "only the main script can make instances itself; write `model`");
    interpreter_of(L)->has_run = true;
    bool is_visible = lua_toboolean(L, 4), logs = lua_toboolean(L, 5);
    void **block = shared_push(L, SHARED_MODEL);
    Model *model = *block = model_new(type, name, NULL, path);
    model->is_verbose = engine_options(script_of(L)->engine)->is_verbose;
    model->is_visible = is_visible;
    model->log_categories = logs ? memory_text("") : NULL;
    return model_open(model, &error) ? 1 : error_raise(L, &error);
}

static int find_live(lua_State *L)
{
    const Scenario *scenario = engine_scenario(script_of(L)->engine);
    const Member *member = scenario_member(scenario, luaL_checkstring(L, 1));
    if (!member || !scenario_has(scenario, member->model))
        return 0;
    void **block = shared_push(L, SHARED_MODEL);
    *block = shared_retain(member->model);
    return 1;
}

int components_open(lua_State *L)
{
    static const luaL_Reg methods[] = {{"setupExperiment", set_up},
                                       {"enterInitializationMode", begin_initialisation},
                                       {"exitInitializationMode", end_initialisation},
                                       {"doStep", step},
                                       {"terminate", terminate},
                                       {"reset", reset},
                                       {"free", free_instance},
                                       {"longest_step", longest_step},
                                       {"guard", guard},
                                       {"lend", lend},
                                       {"describe", describe},
                                       {0}};
    static const luaL_Reg functions[] = {{"instantiate", instantiate}, {"live", find_live}, {0}};
    luaL_newlib(L, functions);
    luaL_getmetatable(L, SHARED_MODEL);
    interpreter_of(L)->component_metatable = lua_topointer(L, -1);
    luaL_newlib(L, methods);
    luaL_setfuncs(L, COMPONENT_VALUES, 0);
    luaL_setfuncs(L, COMPONENT_STATES, 0);
    lua_pushvalue(L, -1);
    lua_setfield(L, -4, "methods");
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
    return 1;
}
