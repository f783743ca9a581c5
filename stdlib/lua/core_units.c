// How units and the scales of connections cross between C and Lua. core.d.lua has their tables.
#include "stdlib/lua/core_units.h"

#include "base/shared.h"
#include "stdlib/lua/values.h"

#include <lauxlib.h>
#include <math.h>

static const char *const BASE_NAMES[UNIT_DIMENSIONS] = {"kg", "m", "s", "A", "K", "mol", "cd"};

void unit_push(lua_State *L, const Variable *variable)
{
    const BaseUnit *unit = variable->base_unit;
    lua_newtable(L);
    field_set_text(L, "name", variable->unit);
    if (!unit)
        return;
    for (int i = 0; i < UNIT_DIMENSIONS; i++)
        field_set_real(L, BASE_NAMES[i], unit->exponents[i]);
    field_set_real(L, "rad", unit->angle);
    field_set_real(L, "factor", unit->to_si.factor);
    field_set_real(L, "offset", unit->to_si.offset);
}

static Measure measure_at(lua_State *L, int index, bool is_relative)
{
    if (!lua_istable(L, index) || isnan(field_real(L, index, "factor", NAN)))
        return measure_of(NULL, NULL, is_relative);
    BaseUnit unit = {
        .to_si = {field_real(L, index, "factor", 1), field_real(L, index, "offset", 0)},
        .angle = field_real(L, index, "rad", 0)};
    for (int i = 0; i < UNIT_DIMENSIONS; i++)
        unit.exponents[i] = field_real(L, index, BASE_NAMES[i], 0);
    return measure_of(field_text(L, index, "name"), &unit, is_relative);
}

int units_convert(lua_State *L)
{
    Measure from = measure_at(L, 1, lua_toboolean(L, 3)),
            to = measure_at(L, 2, lua_toboolean(L, 4));
    if (!measures_are_compatible(&from, &to))
        return 0;
    Scale scale = measure_conversion(&from, &to);
    lua_pushnumber(L, scale.factor);
    lua_pushnumber(L, scale.offset);
    lua_pushstring(L, measure_doubt(&from, &to));
    return 3;
}

// From a list of sources and targets in turn, on top.
static Lookup *read_lookup(lua_State *L, Arena *arena)
{
    size_t count = lua_rawlen(L, -1) / 2;
    Lookup *lookup = shared_new(sizeof *lookup + count * sizeof *lookup->entries, NULL);
    lookup->count = count;
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, -1, 2 * (lua_Integer)i + 1);
        lua_rawgeti(L, -2, 2 * (lua_Integer)i + 2);
        lookup->entries[i].source = lua_tonumber(L, -2);
        lookup->entries[i].target = lua_tonumber(L, -1);
        lua_pop(L, 2);
    }
    return arena_adopt(arena, lookup);
}

StatedScale stated_scale_read(lua_State *L, Arena *arena)
{
    StatedScale stated = {.is_stated = lua_istable(L, -1), .scale = NO_SCALE};
    if (!stated.is_stated)
        return stated;
    stated.scale.factor = field_real(L, -1, "factor", 1);
    stated.scale.offset = field_real(L, -1, "offset", 0);
    lua_getfield(L, -1, "from");
    stated.from = measure_at(L, -1, false);
    lua_getfield(L, -2, "to");
    stated.to = measure_at(L, -1, false);
    if (lua_getfield(L, -3, "lookup") == LUA_TTABLE)
        stated.scale.lookup = read_lookup(L, arena);
    lua_pop(L, 3);
    return stated;
}
