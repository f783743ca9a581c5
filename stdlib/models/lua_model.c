#include "stdlib/models/lua_model.h"

#include "base/shared.h"
#include "base/text.h"

#include <math.h>

void lua_model_push_definition(lua_State *L, const LuaType *type)
{
    Error error;
    interpreter_search_beside(L, type->source->path);
    if (!interpreter_load(L, type->source, type->code.bytes, type->code.length, &error))
        error_raise(L, &error);
    lua_call(L, 0, 1);
}

// The variable's table is on top. Inputs come first, so those that it follows are known.
static Dependencies read_follows(lua_State *L, Description *description, const char *name)
{
    Dependencies dependencies = {lua_getfield(L, -1, "follows") == LUA_TTABLE, {0}};
    for (int i = 1; dependencies.are_declared && i <= luaL_len(L, -1); i++) {
        lua_geti(L, -1, i);
        const Variable *input = description_find(description, luaL_tolstring(L, -1, NULL));
        if (input && input->causality == CAUSALITY_INPUT)
            LIST_APPEND(&description->arena, dependencies.variables, input->index);
        else
            luaL_error(L, "'%s' follows '%s', which is not an input", name, lua_tostring(L, -1));
        lua_pop(L, 2);
    }
    lua_pop(L, 1);
    return dependencies;
}

static void read_variable(lua_State *L, Description *description, bool has_init)
{
    Arena *arena = &description->arena;
    const char *type = field_text(L, -1, "type");
    if (!type)
        return;
    Variable variable = {arena_text(arena, field_text(L, -1, "name")),
                         arena_text(arena, field_text(L, -1, "about")),
                         arena_text(arena, field_text(L, -1, "unit")),
                         .reference = (unsigned)description->variables.count,
                         .type = text_index(type, TYPE_NAMES),
                         .causality = text_index(field_text(L, -1, "causality"), CAUSALITY_NAMES),
                         .has_start = true};
    variable.takes_start = variable.causality != CAUSALITY_INPUT;
    variable.variability = variable.causality == CAUSALITY_PARAMETER ? VARIABILITY_TUNABLE
                           : variable.type == TYPE_REAL              ? VARIABILITY_CONTINUOUS
                                                                     : VARIABILITY_DISCRETE;
    lua_getfield(L, -1, "start");
    value_at(L, -1, &variable.start);
    variable.start.text = arena_text(arena, variable.start.text);
    lua_pop(L, 1);
    variable.feed_through = read_follows(L, description, variable.name);
    variable.initial_feed_through = has_init ? variable.feed_through : (Dependencies){true, {0}};
    description_add(description, variable);
}

static int describe(lua_State *L)
{
    LuaType *type = lua_touserdata(L, 1);
    Description *description = &type->type.description;
    interpreter_push_function(L, "baton.model_kit", "variables");
    lua_model_push_definition(L, type);
    lua_pushvalue(L, -1);
    lua_insert(L, 2);
    lua_call(L, 1, 1);
    description->about = arena_text(&description->arena, field_text(L, 2, "about"));
    description->step = field_real(L, 2, "default_step", NAN);
    bool has_init = field_flag(L, 2, "init");
    for (int i = 1; lua_rawgeti(L, 3, i) != LUA_TNIL; i++) {
        read_variable(L, description, has_init);
        lua_pop(L, 1);
    }
    return 0;
}

static void destroy_type(void *block)
{
    LuaType *type = block;
    shared_release(type->source);
    buffer_free(&type->code);
    arena_free(&type->type.description.arena);
}

ModelType *lua_model_define(Source *source, const char *code, size_t size, Limits limits,
                            Error *error)
{
    LuaType *type = shared_new(sizeof *type, destroy_type);
    *type = (LuaType){{&LUA_INTERFACE, .digest = digest_bytes(code, size)},
                      shared_retain(source),
                      .limits = limits};
    buffer_add(&type->code, code, size);
    buffer_text(&type->code);
    Description *description = &type->type.description;
    description_init(description);
    description->kind = description->state_format = "Lua";
    description->saves_slowly = true;
    description->can_vary_step = description->can_roll_back = description->can_serialize = true;

    Interpreter interpreter;
    interpreter_open(&interpreter, limits, NULL);
    bool ok = interpreter_protect(interpreter.L, describe, type, error);
    interpreter_close(&interpreter);
    if (ok)
        return &type->type;
    error->kind = ERROR_INPUT;
    shared_release(type);
    return NULL;
}
