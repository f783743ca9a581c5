// Turns the tables that baton.draft builds into a Draft.
#include "stdlib/lua/script.h"

#include "base/shared.h"
#include "base/text.h"
#include "fmi/master/step/algorithms.h"
#include "fmi/scenario/statements.h"
#include "stdlib/lua/core_units.h"

#include <math.h>

static const char *const SCOPE_NAMES[] = {"change", "continuation", "whole", "multi-model", NULL};

static int field_choice(lua_State *L, const char *key, const char *const *choices)
{
    const char *text = field_text(L, -1, key);
    int choice = text_index(text ? text : "", choices);
    if (choice < 0)
        luaL_error(L, "unknown %s '%s'", key, text);
    return choice;
}

// {what, at, ...}, on top.
static Term read_term(lua_State *L)
{
    int table = lua_gettop(L);
    for (int i = 1; i <= 5; i++)
        lua_rawgeti(L, table, i);
    const char *what = luaL_checkstring(L, table + 1);
    Term term = {.location = location_at(L, table + 2)};
    if (text_equal(what, "port")) {
        term.op = OP_PORT;
        term.model_name = luaL_checkstring(L, table + 3);
        term.name = luaL_checkstring(L, table + 4);
        term.is_never_incoming = lua_toboolean(L, table + 5);
    } else if (text_equal(what, "cell")) {
        term.op = OP_VARIABLE;
        term.name = luaL_checkstring(L, table + 3);
    } else if ((term.action = operator_find(what))) {
        term.op = term.action->op;
    } else if (!value_at(L, table + 3, &term.constant)) {
        Error error;
        fail_at(&error, term.location, "a number, bool or string is needed here, not a %s",
                luaL_typename(L, table + 3));
        error_raise(L, &error);
    }
    lua_settop(L, table);
    return term;
}

static Expression *read_expression(lua_State *L, Arena *arena, const char *key)
{
    Expression *expression = NULL;
    if (lua_getfield(L, -1, key) == LUA_TTABLE) {
        expression = arena_adopt(
            arena, expression_new(field_text(L, -1, "text"), field_location(L, -1, "at")));
        for (int i = 1; lua_rawgeti(L, -1, i) != LUA_TNIL; i++) {
            expression_append(expression, read_term(L));
            lua_pop(L, 1);
        }
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return expression;
}

static const char *keep_text(lua_State *L, Arena *arena, const char *key)
{
    return arena_text(arena, field_text(L, -1, key));
}

static SourceLocation keep_location(lua_State *L, Arena *arena, const char *key)
{
    SourceLocation location = field_location(L, -1, key);
    arena_hold(arena, location.source);
    return location;
}

static Name read_name(lua_State *L, Arena *arena, const char *key)
{
    Name name = {0};
    if (lua_getfield(L, -1, key) == LUA_TTABLE)
        name = (Name){keep_text(L, arena, "model"), keep_text(L, arena, "variable"),
                      keep_location(L, arena, "at")};
    lua_pop(L, 1);
    return name;
}

StepConstraint constraint_read(lua_State *L)
{
    return (StepConstraint){field_choice(L, "limit", CONSTRAINT_NAMES),
                            (int)field_real(L, -1, "order", 1),
                            field_real(L, -1, "abstol", 0),
                            field_real(L, -1, "reltol", 0),
                            field_real(L, -1, "safety", 0),
                            field_flag(L, -1, "skipDiscrete"),
                            field_real(L, -1, "first_instant", 0),
                            field_real(L, -1, "period", 1)};
}

static void *keep_shared(lua_State *L, Arena *arena, const char *key, const char *kind)
{
    lua_getfield(L, -1, key);
    void *block = arena_hold(arena, shared_at(L, -1, kind));
    lua_pop(L, 1);
    return block;
}

static Value read_constant(lua_State *L, Arena *arena)
{
    Value constant = {0};
    lua_getfield(L, -1, "constant");
    bool is_there = value_at(L, -1, &constant);
    constant.text = arena_text(arena, constant.text);
    lua_pop(L, 1);
    if (is_there)
        constant.type = field_choice(L, "type", TYPE_NAMES);
    return constant;
}

// The operands that only the statements with code of their own have.
static void read_particulars(lua_State *L, Arena *arena, Statement *statement)
{
    statement->constant = read_constant(L, arena);
    statement->type = keep_shared(L, arena, "type", SHARED_TYPE);
    statement->instance = keep_shared(L, arena, "instance", SHARED_MODEL);
    statement->path = keep_text(L, arena, "path");
    statement->label = keep_text(L, arena, "label");
    statement->log_categories = keep_text(L, arena, "logging");
    statement->is_visible = field_flag(L, -1, "visible");
    if (field_text(L, -1, "limit"))
        statement->constraint = constraint_read(L);
    lua_Integer hook = (lua_Integer)field_real(L, -1, "number", 0);
    if (hook)
        statement->hook =
            arena_adopt(arena, script_hook(script_of(L), hook, field_real(L, -1, "time", NAN),
                                           field_flag(L, -1, "is_notice")));
    statement->swap = (SwapTerms){
        read_expression(L, arena, "step_when"),   read_expression(L, arena, "swap_when"),
        read_expression(L, arena, "revert_when"), field_real(L, -1, "window", 0),
        field_flag(L, -1, "carries_state"),       field_flag(L, -1, "is_fallback")};
    lua_getfield(L, -1, "scale");
    statement->scale = stated_scale_read(L, arena);
    lua_pop(L, 1);
}

// Its children are its table's items. An operand that it lacks is left zero.
static Statement read_statement(lua_State *L, Arena *arena)
{
    Statement statement = {statement_kind_named(field_text(L, -1, "kind")),
                           keep_location(L, arena, "at"),
                           read_name(L, arena, "subject"),
                           read_name(L, arena, "object"),
                           read_expression(L, arena, "value"),
                           .condition = read_expression(L, arena, "condition")};
    if (!statement.kind)
        luaL_error(L, "unknown kind '%s'", field_text(L, -1, "kind"));
    statement.delivery = (Delivery){field_flag(L, -1, "queued"), field_flag(L, -1, "observed")};
    statement.seconds = field_real(L, -1, "seconds", 0);
    read_particulars(L, arena, &statement);
    for (int i = 1; lua_rawgeti(L, -1, i) != LUA_TNIL; i++) {
        Statement child = read_statement(L, arena);
        LIST_APPEND(arena, statement.children, child);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return statement;
}

static void destroy_draft(void *block)
{
    arena_free(&((Draft *)block)->arena);
}

Draft *draft_read(lua_State *L, int index)
{
    luaL_checktype(L, index, LUA_TTABLE);
    luaL_checkstack(L, 32, NULL);
    void **block = shared_push(L, SHARED_OTHER);
    lua_toclose(L, -1);
    Draft *draft = *block = shared_new(sizeof *draft, destroy_draft);
    Arena *arena = &draft->arena;
    lua_pushvalue(L, index);
    draft->scope = field_choice(L, "scope", SCOPE_NAMES);
    draft->experiment =
        (Experiment){field_real(L, -1, "start", NAN),
                     field_real(L, -1, "stop", NAN),
                     field_real(L, -1, "step", NAN),
                     field_real(L, -1, "horizon", NAN),
                     algorithm_named(field_text(L, -1, "algorithm")),
                     keep_location(L, arena, "run_at"),
                     field_real(L, -1, "least_step", 0),
                     field_real(L, -1, "most_step", 0),
                     {(int)field_real(L, -1, "rounds", 0), field_real(L, -1, "abstol", 0),
                      field_real(L, -1, "reltol", 0),
                      script_of(L)->overrides->experiment.stabilisation.loses_unsettled},
                     field_real(L, -1, "tolerance", 0),
                     field_real(L, -1, "maestro_tolerance", 0),
                     field_real(L, -1, "realtime", 0)};
    draft->rehearsal = field_real(L, -1, "rehearsal", 0);
    draft->rehearsal_location = keep_location(L, arena, "rehearsal_at");
    draft->may_leave_out = field_flag(L, -1, "may_leave_out");
    draft->conventions =
        field_flag(L, -1, "follows_maestro") ? &MAESTRO_CONVENTIONS : &BATON_CONVENTIONS;
    for (int i = 1; lua_rawgeti(L, -1, i) != LUA_TNIL; i++) {
        Statement statement = read_statement(L, arena);
        LIST_APPEND(arena, draft->statements, statement);
        lua_pop(L, 1);
    }
    lua_pop(L, 2);
    return draft;
}
