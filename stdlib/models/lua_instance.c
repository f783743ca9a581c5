// An instance of a model written in Lua, behind the model interface.
#include "stdlib/models/lua_model.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

// What stays on the state's stack.
enum {
    AT_INSTANCE = 1,
    AT_SELF,
    AT_STEP,
};

typedef struct {
    Interpreter interpreter;
    Model *model;
    bool is_initialised; // since its inputs last changed
    double reached;
    Buffer saved_state;
} Instance;

static Status keep_error(Instance *instance, const Error *error)
{
    char *text = error_describe(error, false);
    model_log(instance->model, STATUS_ERROR, text);
    free(text);
    return STATUS_ERROR;
}

static int instantiate(lua_State *L)
{
    const LuaType *type = lua_touserdata(L, 1);
    interpreter_push_function(L, "baton.model_kit", "instantiate");
    lua_model_push_definition(L, type);
    lua_call(L, 1, 1);
    lua_getfield(L, 2, "self");
    lua_getfield(L, 2, "definition");
    lua_getfield(L, -1, "step");
    lua_remove(L, -2);
    return 3;
}

static void close_instance(Model *model)
{
    Instance *instance = model->instance;
    interpreter_close(&instance->interpreter);
    buffer_free(&instance->saved_state);
    free(instance);
}

static bool open_instance(Model *model, Error *error)
{
    LuaType *type = (LuaType *)model->type;
    Instance *instance = model->self = model->instance = memory_zeroed(1, sizeof *instance);
    instance->model = model;
    interpreter_open(&instance->interpreter, model->has_own_clock ? type->limits : (Limits){0},
                     NULL);
    lua_pushcfunction(instance->interpreter.L, instantiate);
    lua_pushlightuserdata(instance->interpreter.L, type);
    if (interpreter_call(instance->interpreter.L, 1, 3, error))
        return true;
    close_instance(model);
    return false;
}

// Calls a function of the kit with the instance and perhaps some text, and leaves its result.
static bool try_kit(Instance *instance, const char *name, const char *text, size_t size,
                    Error *error)
{
    lua_State *L = instance->interpreter.L;
    lua_settop(L, AT_STEP);
    interpreter_push_function(L, "baton.model_kit", name);
    lua_pushvalue(L, AT_INSTANCE);
    lua_pushlstring(L, text, size);
    return interpreter_call(L, 2, 1, error);
}

static Status call_kit(Instance *instance, const char *name, const char *text, size_t size)
{
    Error error;
    return try_kit(instance, name, text, size, &error) ? STATUS_OK : keep_error(instance, &error);
}

static Status end_initialisation(Model *model)
{
    Instance *instance = model->instance;
    bool was_initialised = instance->is_initialised;
    instance->is_initialised = true;
    return was_initialised ? STATUS_OK : call_kit(instance, "initialise", "", 0);
}

static Status refuse_value(Instance *instance, const Variable *variable)
{
    Error error;
    lua_State *L = instance->interpreter.L;
    bool is_plain = lua_type(L, -1) == LUA_TNUMBER || lua_type(L, -1) == LUA_TBOOLEAN;
    fail(&error, "self.%s must be of type %s, not %s", variable->name, TYPE_NAMES[variable->type],
         is_plain ? luaL_tolstring(L, -1, NULL) : luaL_typename(L, -1));
    return keep_error(instance, &error);
}

static Status get_values(void *self, const unsigned *references, size_t count, void *values)
{
    Instance *instance = self;
    lua_State *L = instance->interpreter.L;
    if (instance->model->stage == MODEL_INITIALISING && end_initialisation(instance->model))
        return STATUS_ERROR;
    for (size_t i = 0; i < count; i++) {
        const Variable *variable =
            &instance->model->type->description.variables.items[references[i]];
        Value value;
        lua_settop(L, AT_STEP);
        lua_pushstring(L, variable->name);
        lua_rawget(L, AT_SELF);
        if (!value_at(L, -1, &value) || !value_convert(&value, variable->type))
            return refuse_value(instance, variable);
        if (value.type == TYPE_STRING)
            ((const char **)values)[i] = value.text;
        else
            slot_store((Slot){value.type, (char *)values + i * type_size(value.type)}, value);
    }
    return STATUS_OK;
}

static Status set_values(void *self, const unsigned *references, size_t count, void *values)
{
    Instance *instance = self;
    lua_State *L = instance->interpreter.L;
    instance->is_initialised = false;
    for (size_t i = 0; i < count; i++) {
        const Variable *variable =
            &instance->model->type->description.variables.items[references[i]];
        lua_pushstring(L, variable->name);
        value_push(
            L, slot_load((Slot){variable->type, (char *)values + i * type_size(variable->type)}));
        lua_rawset(L, AT_SELF);
    }
    return STATUS_OK;
}

static Status step(void *self, double time, double length, int will_not_roll_back)
{
    (void)will_not_roll_back;
    Instance *instance = self;
    lua_State *L = instance->interpreter.L;
    Error error;
    lua_settop(L, AT_STEP);
    lua_pushvalue(L, AT_STEP);
    lua_pushvalue(L, AT_SELF);
    lua_pushnumber(L, length);
    lua_pushnumber(L, time);
    if (!interpreter_call(L, 3, 1, &error))
        return keep_error(instance, &error);
    instance->reached = time + length;
    bool asks_to_stop = lua_type(L, -1) == LUA_TSTRING && text_equal(lua_tostring(L, -1), "stop");
    return asks_to_stop ? STATUS_DISCARD : STATUS_OK;
}

static void explain_discard(Model *model, double *reached, bool *asks_to_stop)
{
    *reached = ((Instance *)model->instance)->reached;
    *asks_to_stop = true;
}

static Status serialize(Model *model, Buffer *state)
{
    Instance *instance = model->instance;
    size_t size;
    Error error;
    if (!try_kit(instance, "save", "", 0, &error)) {
        snprintf(model->last_error, sizeof model->last_error, "%.300s", error.message);
        return STATUS_DISCARD; // it is none the worse, and can go on
    }
    const char *text = lua_tolstring(instance->interpreter.L, -1, &size);
    buffer_add(state, text, size);
    return STATUS_OK;
}

static Status deserialize(Model *model, const void *state, size_t size)
{
    return call_kit(model->instance, model->is_inheriting ? "inherit" : "restore", state, size);
}

static Status save_state(Model *model)
{
    Buffer *state = &((Instance *)model->instance)->saved_state;
    state->length = 0;
    return serialize(model, state);
}

static Status roll_back(Model *model)
{
    const Buffer *state = &((Instance *)model->instance)->saved_state;
    return deserialize(model, state->bytes, state->length);
}

// It has no end of its own, so a run may be extended past the one that it was told.
static Status set_up(Model *model, double start, double stop, double tolerance)
{
    (void)start, (void)stop, (void)tolerance;
    model->stop_time = INFINITY;
    return STATUS_OK;
}

const ModelInterface LUA_INTERFACE = {
    .open = open_instance,
    .close = close_instance,
    .set_up = set_up,
    .begin_initialisation = model_do_nothing,
    .end_initialisation = end_initialisation,
    .terminate = model_do_nothing,
    .get = {get_values, get_values, get_values, get_values},
    .set = {set_values, set_values, set_values, set_values},
    .step = step,
    .explain_discard = explain_discard,
    .save_state = save_state,
    .roll_back = roll_back,
    .serialize = serialize,
    .deserialize = deserialize,
};
