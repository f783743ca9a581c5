#include "vm/host/frontend.h"

#include "base/text.h"
#include "vm/mabl/module.h"

#include <string.h>

static bool is_multi_model(const char *path)
{
    return text_has_extension(path, ".json");
}

static bool is_script(const char *path)
{
    return text_has_extension(path, ".mabl") || text_has_extension(path, ".lua") ||
           is_multi_model(path);
}

bool input_has_known_name(const char *path)
{
    return is_script(path) || text_has_extension(path, ".fmu");
}

bool input_read(Arena *arena, const char *path, Input *input, Error *error)
{
    *input = (Input){path, NULL};
    if (text_has_extension(path, ".fmu") || (path_is_folder(path) && !is_script(path)))
        return true;
    if (!is_script(path) && path_exists(path))
        return fail(error,
                    "cannot tell what %s is: its name should end in .mabl, .lua, .json or .fmu",
                    path);
    input->source = arena_adopt(arena, source_read(path, error));
    if (input->source && !input->source->text[strspn(input->source->text, " \t\n")])
        return fail(error, "%s is empty", path);
    return input->source != NULL;
}

Script *frontend_script(Engine *engine, Role role, const Overrides *overrides, Limits limits)
{
    Script *script = script_new(engine, role, overrides, limits);
    mabl_register(script->interpreter.L);
    return script;
}

static bool states_system(Input input)
{
    return strstr(input.source->text, "\"connections\"");
}

static bool is_transfer(Input input)
{
    return states_system(input) && strstr(input.source->text, "\"modelTransfers\"");
}

size_t frontend_group_size(const Input *inputs, size_t count)
{
    size_t size = 1;
    while (size < count && is_multi_model(inputs[0].path) && is_multi_model(inputs[size].path) &&
           (!states_system(inputs[0]) || !is_transfer(inputs[size])))
        size++;
    return size;
}

typedef struct {
    const Input *inputs;
    size_t count;
    bool is_last;
} Group;

// Leaves what the file returned.
static void run_group(lua_State *L, const Group *group)
{
    const char *path = group->inputs->path;
    Source *source = group->inputs->source;
    Error error;
    if (!source) {
        script_push_function(L, "baton.lone_model", "read");
        lua_pushstring(L, path);
        lua_call(L, 1, 1);
    } else if (is_multi_model(path)) {
        luaL_checkstack(L, (int)group->count + LUA_MINSTACK, "too many files");
        script_push_function(L, "baton.multi_model", "read");
        for (size_t i = 0; i < group->count; i++)
            source_push(L, group->inputs[i].source);
        lua_call(L, (int)group->count, 1);
    } else if (text_has_extension(path, ".mabl")) {
        mabl_run(L, &(MablUnit){source, 0, source->length, .mode = MABL_FILE});
    } else if (interpreter_load(L, source, source->text, source->length, &error)) {
        lua_call(L, 0, 1);
    } else {
        error_raise(L, &error);
    }
}

static int interpret(lua_State *L)
{
    const Group *group = lua_touserdata(L, 1);
    interpreter_search_beside(L, group->inputs->path);
    script_push_function(L, "baton.draft", "finish");
    lua_pushboolean(L, group->is_last);
    run_group(L, group);
    lua_call(L, 2, 0);
    return 0;
}

bool frontend_interpret(Script *script, const Input *inputs, size_t count, bool is_last,
                        Error *error)
{
    Group group = {inputs, count, is_last};
    if (interpreter_protect(script->interpreter.L, interpret, &group, error))
        return true;
    return error->kind != ERROR_HALT && error_locate(error, (Place){inputs->source, 0, 0});
}
