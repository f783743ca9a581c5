// The calls of a component about its state and status. What MaBL takes by `ref` is returned after
// the status; fmi_modules.lua passes it on.
#include "stdlib/mabl/component.h"

#include "base/shared.h"
#include "fmi/fmu/fmi2/fmi2.h"
#include "fmi/fmu/fmi2/types.h"

// Shared, so that Lua's collector frees one that the program forgets.
typedef struct {
    Model *model;
    void *handle;
} State;

// The master may be closing a model that it has been lent, so that one's are left to it.
static void destroy_state(void *block)
{
    State *state = block;
    Model *model = state->model;
    if (state->handle && !model->has_joined && model->stage != MODEL_CLOSED &&
        model->stage != MODEL_BROKEN)
        fmi2_functions(model)->FreeFMUstate(model->self, &state->handle);
    shared_release(model);
}

static const Fmi2Functions *state_functions(const Model *model)
{
    const Fmi2Functions *fmi2 = fmi2_functions(model);
    return fmi2 && fmi2->GetFMUstate && fmi2->SetFMUstate && fmi2->FreeFMUstate ? fmi2 : NULL;
}

static State *push_state(lua_State *L, Model *model)
{
    void **block = shared_push(L, SHARED_STATE);
    State *state = *block = shared_new(sizeof *state, destroy_state);
    state->model = shared_retain(model);
    model->has_lent_state = true;
    return state;
}

static State *check_state(lua_State *L)
{
    State *state = shared_at(L, 2, SHARED_STATE);
    if (!state || !state->handle)
        luaL_error(L, "this state %s", state ? "has been freed" : "is null; get it first");
    else if (state->model != shared_at(L, 1, SHARED_MODEL))
        luaL_error(L, "this state is of the instance '%s'", state->model->name);
    return state;
}

// For a result that is already on top.
static int end_with_result(lua_State *L, Model *model, Status status)
{
    component_end(L, model, status);
    lua_insert(L, -2);
    return status <= STATUS_WARNING ? 2 : (lua_pop(L, 1), 1);
}

static int get_state(lua_State *L)
{
    Model *model = component_begin(L, false);
    const Fmi2Functions *fmi2 = state_functions(model);
    if (!fmi2)
        return component_lacks(L, model);
    return end_with_result(L, model, fmi2->GetFMUstate(model->self, &push_state(L, model)->handle));
}

static int set_state(lua_State *L)
{
    const State *state = check_state(L);
    Model *model = component_begin(L, true);
    model->stage = model->stage == MODEL_FAILED ? MODEL_READY : model->stage;
    return component_end(L, model, state_functions(model)->SetFMUstate(model->self, state->handle));
}

static int free_state(lua_State *L)
{
    State *state = check_state(L);
    Model *model = component_begin(L, false);
    Status status = state_functions(model)->FreeFMUstate(model->self, &state->handle);
    state->handle = NULL;
    return component_end(L, model, status);
}

static int serialise(lua_State *L)
{
    const State *state = check_state(L);
    Model *model = component_begin(L, false);
    const Fmi2Functions *fmi2 = state_functions(model);
    if (!fmi2->SerializedFMUstateSize || !fmi2->SerializeFMUstate)
        return component_lacks(L, model);
    size_t size = 0;
    Status status = fmi2->SerializedFMUstateSize(model->self, state->handle, &size);
    if (status > STATUS_WARNING)
        return component_end(L, model, status);
    char *bytes = lua_newuserdatauv(L, size, 0);
    status = fmi2->SerializeFMUstate(model->self, state->handle, bytes, size);
    lua_pushlstring(L, bytes, size);
    return end_with_result(L, model, status);
}

static int deserialise(lua_State *L)
{
    size_t size;
    const char *bytes = luaL_checklstring(L, 2, &size);
    Model *model = component_begin(L, false);
    const Fmi2Functions *fmi2 = state_functions(model);
    if (!fmi2 || !fmi2->DeSerializeFMUstate)
        return component_lacks(L, model);
    return end_with_result(
        L, model,
        fmi2->DeSerializeFMUstate(model->self, bytes, size, &push_state(L, model)->handle));
}

// With no type, it is a status that is asked for.
static int ask_status(lua_State *L)
{
    int kind = (int)luaL_checkinteger(L, 2);
    bool is_status = lua_isnoneornil(L, 3);
    Type type = luaL_checkoption(L, 3, "int", TYPE_NAMES);
    Model *model = component_begin(L, false);
    const Fmi2Functions *fmi2 = fmi2_functions(model);
    if (!fmi2)
        return component_lacks(L, model);
    Status (*get_whole)(void *, int, int *) = is_status              ? fmi2->GetStatus
                                              : type == TYPE_INTEGER ? fmi2->GetIntegerStatus
                                                                     : fmi2->GetBooleanStatus;
    union {
        double real;
        int whole;
        const char *text;
    } cell = {0};
    Status status = STATUS_DISCARD; // FMI's answer for a status that is not to be had
    if (type == TYPE_REAL && fmi2->GetRealStatus)
        status = fmi2->GetRealStatus(model->self, kind, &cell.real);
    else if (type == TYPE_STRING && fmi2->GetStringStatus)
        status = fmi2->GetStringStatus(model->self, kind, &cell.text);
    else if ((type == TYPE_INTEGER || type == TYPE_BOOLEAN) && get_whole)
        status = get_whole(model->self, kind, &cell.whole);
    value_push(L, slot_load((Slot){type, &cell}));
    return end_with_result(L, model, status);
}

const luaL_Reg COMPONENT_STATES[] = {
    {"get_state", get_state},
    {"setState", set_state},
    {"free_state", free_state},
    {"serialise", serialise},
    {"deserialise", deserialise},
    {"ask_status", ask_status},
    {0},
};
