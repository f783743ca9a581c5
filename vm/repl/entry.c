#include "vm/repl/entry.h"

#include "base/text.h"

#include <math.h>

// Leaves the results on the stack; the caller clears it.
static bool call(Script *script, const char *module, const char *name, const char *text,
                 Interruption interruption, Error *error)
{
    lua_State *L = script->interpreter.L;
    lua_settop(L, 0);
    interpreter_push_function(L, module, name);
    lua_pushstring(L, text);
    if (interruption.steps >= 0)
        lua_pushinteger(L, interruption.steps);
    else
        lua_pushnil(L);
    lua_pushboolean(L, interruption.is_in_lua);
    return interpreter_call(L, 3, 2, error);
}

static void recover(Script *script, Interruption *interruption)
{
    Error ignored;
    interruption->is_in_lua |= script->interpreter.is_interrupted;
    interpreter_resume(&script->interpreter);
    call(script, "baton.prompt", "recover", "", *interruption, &ignored);
    if (script->role == ROLE_MAIN)
        interruption->steps = engine_clock(script->engine)->steps;
}

Script *prompt_new(Engine *engine, Role role, const Overrides *overrides, const char *folder)
{
    Script *script = frontend_script(engine, role, overrides);
    Error cannot_happen;
    interpreter_search_beside(script->interpreter.L, folder);
    call(script, "baton.prompt", "open", folder, NO_INTERRUPTION, &cannot_happen);
    return script;
}

EntryKind prompt_classify(Script *script, const char *text)
{
    static const char *const kinds[] = {"unfinished", "passing", "lasting", NULL};
    Error error;
    if (!call(script, "baton.prompt", "classify", text, NO_INTERRUPTION, &error))
        return ENTRY_PASSING; // evaluating it will report the same
    return text_index(lua_tostring(script->interpreter.L, 1), kinds);
}

bool prompt_evaluate(Script *script, const char *text, Interruption *interruption, Wish *wish,
                     Error *error)
{
    lua_State *L = script->interpreter.L;
    *wish = (Wish){WISH_NOTHING, {INT64_MAX, INFINITY}};
    if (!call(script, "baton.prompt", "evaluate", text, *interruption, error)) {
        recover(script, interruption);
        return false;
    }
    if (!lua_istable(L, 1))
        return true;
    double steps = field_real(L, 1, "steps", INFINITY);
    wish->goal =
        (Goal){steps < 0x1p62 ? (int64_t)steps : INT64_MAX, field_real(L, 1, "time", INFINITY)};
    wish->kind = field_flag(L, 1, "quit")    ? WISH_QUIT
                 : field_flag(L, 1, "reset") ? WISH_RESET
                 : field_flag(L, 1, "stop")  ? WISH_STOP
                                             : WISH_GO;
    return true;
}

void interruption_record(Engine *engine, Interruption interruption)
{
    engine_record(engine, "interrupted", json_pack("{s:b}", "in_lua", interruption.is_in_lua));
}

Completion prompt_complete(Script *script, Arena *arena, const char *line)
{
    lua_State *L = script->interpreter.L;
    Completion completion = {"", {0}};
    Error error;
    if (!call(script, "baton.completion", "complete", line, NO_INTERRUPTION, &error))
        return completion;
    completion.word = arena_text(arena, lua_tostring(L, 1));
    for (int i = 1; lua_rawgeti(L, 2, i) == LUA_TSTRING; i++, lua_pop(L, 1))
        LIST_APPEND(arena, completion.choices, arena_text(arena, lua_tostring(L, -1)));
    return completion;
}
