// The master's choice of step, for a loop that a program writes itself.
#include "stdlib/mabl/component.h"

#include <math.h>

#define KIND "baton.step control"

// The constraints follow it in the same userdata.
static int make_control(lua_State *L)
{
    size_t count = lua_rawlen(L, 1);
    StepControl *control =
        lua_newuserdatauv(L, sizeof *control + count * sizeof(ConstraintState), 0);
    *control = (StepControl){field_real(L, 1, "least_step", 0), field_real(L, 1, "most_step", 0),
                             field_real(L, 1, "step", 0),
                             .constraints = {(ConstraintState *)(control + 1), count, count}};
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, 1, (lua_Integer)i + 1);
        control->constraints.items[i] = constraint_state_new(
            constraint_read(L), (int)fmin(fabs(field_real(L, -1, "count", 0)), 2));
        lua_pop(L, 1);
    }
    luaL_setmetatable(L, KIND);
    return 1;
}

static int set_signal(lua_State *L)
{
    StepControl *control = luaL_checkudata(L, 1, KIND);
    size_t constraint = (size_t)luaL_checkinteger(L, 2) - 1,
           index = (size_t)luaL_checkinteger(L, 3) - 1;
    luaL_argcheck(L, constraint < control->constraints.count && index < 2, 2, "no such signal");
    SignalHistory *signal = &control->constraints.items[constraint].signals[index];
    signal->value = luaL_checknumber(L, 4);
    signal->given_slope = luaL_optnumber(L, 5, NAN);
    signal->given_curvature = luaL_optnumber(L, 6, NAN);
    return 0;
}

static int choose(lua_State *L)
{
    lua_pushnumber(L, step_control_choose(luaL_checkudata(L, 1, KIND), luaL_checknumber(L, 2),
                                          luaL_checknumber(L, 3), luaL_checknumber(L, 4)));
    return 1;
}

static int judge(lua_State *L)
{
    StepControl *control = luaL_checkudata(L, 1, KIND);
    bool is_valid = step_control_accepts(control);
    bool is_shortened = !is_valid && lua_toboolean(L, 2) && step_control_shorten(control);
    lua_pushboolean(L, is_valid);
    lua_pushboolean(L, is_shortened);
    lua_pushnumber(L, control->step);
    return 3;
}

int step_control_open(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"set", set_signal}, {"choose", choose}, {"judge", judge}, {0}};
    luaL_newmetatable(L, KIND);
    luaL_newlib(L, methods);
    lua_setfield(L, -2, "__index");
    lua_pushcfunction(L, make_control);
    return 1;
}
