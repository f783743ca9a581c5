// The calls of a component that pass arrays. Each array is checked against the count first.
#include "stdlib/mabl/component.h"

#include "fmi/fmu/fmi2/fmi2.h"
#include "fmi/fmu/fmi2/types.h"

#include <limits.h>

enum {
    FEW = 32,
    QUICK = 8, // two arrays of so many fit on the stack that a C function is given
};

// C's copy of a MaBL array. Many items go in a userdata, which is left on the stack.
typedef struct {
    void *items;
    Operand few[FEW];
} Array;

static size_t check_count(lua_State *L, int index)
{
    lua_Integer count = luaL_checkinteger(L, index);
    if (count < 0)
        luaL_error(L, "the count cannot be %I", count);
    return (size_t)count;
}

static void *make_room(lua_State *L, Array *array, int index, size_t count, const char *what)
{
    luaL_checktype(L, index, LUA_TTABLE);
    size_t length = lua_rawlen(L, index);
    if (length < count)
        luaL_error(L, "the count is %I, but the array of %s has only %I", (lua_Integer)count, what,
                   (lua_Integer)length);
    return array->items =
               count <= FEW ? array->few : lua_newuserdatauv(L, count * sizeof(Operand), 0);
}

static int check_whole(lua_State *L, const char *what)
{
    int is_whole;
    lua_Integer whole = lua_tointegerx(L, -1, &is_whole);
    if (!is_whole || whole < INT_MIN || whole > UINT_MAX)
        luaL_error(L, "the %s must be whole numbers of 32 bits, and one is %s", what,
                   luaL_tolstring(L, -1, NULL));
    return (int)(unsigned)whole;
}

// Strings stay in the table meanwhile.
static void *read_array(lua_State *L, Array *array, int index, size_t count, Type type,
                        const char *what)
{
    make_room(L, array, index, count, what);
    for (size_t i = 0; i < count; i++) {
        int kind = lua_rawgeti(L, index, (lua_Integer)i + 1);
        if (kind != (type == TYPE_STRING    ? LUA_TSTRING
                     : type == TYPE_BOOLEAN ? LUA_TBOOLEAN
                                            : LUA_TNUMBER))
            luaL_error(L, "the %s must be of type %s, and one is %s", what, TYPE_NAMES[type],
                       luaL_tolstring(L, -1, NULL));
        if (type == TYPE_REAL)
            ((double *)array->items)[i] = lua_tonumber(L, -1);
        else if (type == TYPE_STRING)
            ((const char **)array->items)[i] = lua_tostring(L, -1);
        else
            ((int *)array->items)[i] =
                type == TYPE_BOOLEAN ? lua_toboolean(L, -1) : check_whole(L, what);
        lua_pop(L, 1);
    }
    return array->items;
}

static void *zeroed_room(lua_State *L, Array *array, int index, size_t count)
{
    Operand *items = make_room(L, array, index, count, "values");
    for (size_t i = 0; i < count; i++)
        items[i].number = 0;
    return items;
}

static int give_back(lua_State *L, Model *model, Status status, int index, size_t count, Slot first)
{
    for (size_t i = 0; status <= STATUS_WARNING && i < count; i++) {
        value_push(L, slot_load((Slot){first.type, (char *)first.at + i * type_size(first.type)}));
        lua_rawseti(L, index, (lua_Integer)i + 1);
    }
    return component_end(L, model, status);
}

// Pushes the first items of an array. False unless all are numbers.
static inline bool push_numbers(lua_State *L, int index, int count, double *numbers)
{
    for (int i = 0; i < count; i++) {
        if (lua_rawgeti(L, index, i + 1) != LUA_TNUMBER)
            return false;
        numbers[i] = lua_tonumberx(L, -1, NULL);
    }
    return true;
}

static inline bool push_references(lua_State *L, int count, unsigned *references)
{
    for (int i = 0; i < count; i++) {
        int is_whole = lua_rawgeti(L, 2, i + 1) == LUA_TNUMBER;
        lua_Integer reference = is_whole ? lua_tointegerx(L, -1, &is_whole) : 0;
        references[i] = (unsigned)reference;
        if (!is_whole || references[i] != reference)
            return false;
    }
    return true;
}

// A hand-written loop spends its time here, so a few sound reals go the shortest way. Returns 0
// for anything else, and leaves that to `exchange`.
__attribute__((always_inline)) static inline int exchange_reals(lua_State *L, bool is_set)
{
    unsigned references[QUICK];
    double values[QUICK] = {0};
    lua_Integer count = lua_tointegerx(L, 3, NULL);
    if (count < 1 || count > QUICK || !lua_istable(L, 2) || !lua_istable(L, 4) ||
        !push_references(L, (int)count, references) ||
        !(is_set ? push_numbers(L, 4, (int)count, values) : lua_rawgeti(L, 4, count) != LUA_TNIL))
        return 0;
    Model *model = component_begin(L, is_set);
    Status status = (is_set ? model->calls.set : model->calls.get)[TYPE_REAL](
        model->self, references, (size_t)count, values);
    for (int i = 0; !is_set && status <= STATUS_WARNING && i < count; i++) {
        lua_pushnumber(L, values[i]);
        lua_rawseti(L, 4, i + 1);
    }
    return component_end(L, model, status);
}

// To some FMUs, a call for no values is an error.
static int exchange(lua_State *L, Type type, bool is_set)
{
    Array references, values;
    size_t count = check_count(L, 3);
    read_array(L, &references, 2, count, TYPE_INTEGER, "value references");
    if (is_set)
        read_array(L, &values, 4, count, type, "values");
    else
        zeroed_room(L, &values, 4, count);
    Model *model = component_begin(L, is_set);
    ModelExchange call = is_set ? model->calls.set[type] : model->calls.get[type];
    Status status = count ? call(model->self, references.items, count, values.items) : STATUS_OK;
    return give_back(L, model, status, 4, is_set ? 0 : count, (Slot){type, values.items});
}

#define EXCHANGE(name, type, is_set)                                                               \
    static int name(lua_State *L)                                                                  \
    {                                                                                              \
        return exchange(L, type, is_set);                                                          \
    }

static int get_real(lua_State *L)
{
    int given = lua_gettop(L);
    return exchange_reals(L, false) || (lua_settop(L, given), exchange(L, TYPE_REAL, false));
}

static int set_real(lua_State *L)
{
    int given = lua_gettop(L);
    return exchange_reals(L, true) || (lua_settop(L, given), exchange(L, TYPE_REAL, true));
}

EXCHANGE(get_integer, TYPE_INTEGER, false)
EXCHANGE(get_boolean, TYPE_BOOLEAN, false)
EXCHANGE(get_string, TYPE_STRING, false)
EXCHANGE(set_integer, TYPE_INTEGER, true)
EXCHANGE(set_boolean, TYPE_BOOLEAN, true)
EXCHANGE(set_string, TYPE_STRING, true)

static int set_input_derivatives(lua_State *L)
{
    Array references, orders, values;
    size_t count = check_count(L, 3);
    read_array(L, &references, 2, count, TYPE_INTEGER, "value references");
    read_array(L, &orders, 4, count, TYPE_INTEGER, "orders");
    read_array(L, &values, 5, count, TYPE_REAL, "values");
    Model *model = component_begin(L, true);
    const Fmi2Functions *fmi2 = fmi2_functions(model);
    if (!fmi2 || !fmi2->SetRealInputDerivatives)
        return component_lacks(L, model);
    return component_end(L, model,
                         fmi2->SetRealInputDerivatives(model->self, references.items, count,
                                                       orders.items, values.items));
}

static int get_output_derivatives(lua_State *L)
{
    Array references, orders, values;
    size_t count = check_count(L, 3);
    read_array(L, &references, 2, count, TYPE_INTEGER, "value references");
    read_array(L, &orders, 4, count, TYPE_INTEGER, "orders");
    zeroed_room(L, &values, 5, count);
    Model *model = component_begin(L, false);
    const Fmi2Functions *fmi2 = fmi2_functions(model);
    if (!fmi2 || !fmi2->GetRealOutputDerivatives)
        return component_lacks(L, model);
    Status status = fmi2->GetRealOutputDerivatives(model->self, references.items, count,
                                                   orders.items, values.items);
    return give_back(L, model, status, 5, count, (Slot){TYPE_REAL, values.items});
}

static int get_directional_derivative(lua_State *L)
{
    Array unknowns, knowns, seeds, values;
    size_t count = lua_rawlen(L, 2), known_count = lua_rawlen(L, 3);
    read_array(L, &unknowns, 2, count, TYPE_INTEGER, "unknowns");
    read_array(L, &knowns, 3, known_count, TYPE_INTEGER, "knowns");
    read_array(L, &seeds, 4, known_count, TYPE_REAL, "seeds");
    zeroed_room(L, &values, 5, count);
    Model *model = component_begin(L, false);
    const Fmi2Functions *fmi2 = fmi2_functions(model);
    if (!fmi2 || !fmi2->GetDirectionalDerivative)
        return component_lacks(L, model);
    Status status = fmi2->GetDirectionalDerivative(model->self, unknowns.items, count, knowns.items,
                                                   known_count, seeds.items, values.items);
    return give_back(L, model, status, 5, count, (Slot){TYPE_REAL, values.items});
}

static int set_debug_logging(lua_State *L)
{
    Array categories;
    size_t count = check_count(L, 3);
    read_array(L, &categories, 4, count, TYPE_STRING, "categories");
    Model *model = component_begin(L, false);
    const Fmi2Functions *fmi2 = fmi2_functions(model);
    bool can = fmi2 && fmi2->SetDebugLogging;
    return component_end(
        L, model,
        can ? fmi2->SetDebugLogging(model->self, lua_toboolean(L, 2), count, categories.items)
            : STATUS_OK);
}

const luaL_Reg COMPONENT_VALUES[] = {
    {"getReal", get_real},
    {"getInteger", get_integer},
    {"getBoolean", get_boolean},
    {"getString", get_string},
    {"setReal", set_real},
    {"setInteger", set_integer},
    {"setBoolean", set_boolean},
    {"setString", set_string},
    {"setRealInputDerivatives", set_input_derivatives},
    {"getRealOutputDerivatives", get_output_derivatives},
    {"getDirectionalDerivative", get_directional_derivative},
    {"setDebugLogging", set_debug_logging},
    {0},
};
