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

// These are read by their own readers, as the files that a script names are.
static bool is_model_or_system(const char *path)
{
    return text_has_extension(path, ".fmu") || text_has_extension(path, ".ssp") ||
           text_has_extension(path, ".ssd");
}

bool input_has_known_name(const char *path)
{
    return is_script(path) || is_model_or_system(path);
}

bool input_read(Arena *arena, const char *path, Input *input, Error *error)
{
    *input = (Input){path, NULL};
    if (is_model_or_system(path) || (path_is_folder(path) && !is_script(path)))
        return true;
    if (!is_script(path) && path_exists(path))
        return fail(
            error,
            "cannot tell what %s is: its name should end in .mabl, .lua, .json, .ssp, .ssd or .fmu",
            path);
    input->source = arena_adopt(arena, source_read(path, error));
    if (input->source && !input->source->text[strspn(input->source->text, " \t\n")])
        return fail(error, "%s is empty", path);
    return input->source != NULL;
}

bool input_from_text(Arena *arena, const char *name, const char *text, Input *input, Error *error)
{
    *input = (Input){name, NULL};
    if (!is_script(name))
        return fail(error, "cannot tell what '%s' is: its name should end in .mabl, .lua or .json",
                    name);
    Buffer raw = {0};
    buffer_add_text(&raw, text);
    input->source = arena_adopt(arena, source_decode(name, &raw, error));
    buffer_free(&raw);
    return input->source != NULL;
}

Script *frontend_script(Engine *engine, Role role, const Overrides *overrides)
{
    Script *script = script_new(engine, role, overrides);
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

static size_t group_size(const Input *inputs, size_t count)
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
    bool is_last, is_whole;
} Group;

static int interpret(lua_State *L)
{
    const Group *group = lua_touserdata(L, 1);
    luaL_checkstack(L, (int)group->count + LUA_MINSTACK, "too many files");
    interpreter_search_beside(L, group->inputs->path);
    interpreter_push_function(L, "baton.files", "interpret");
    lua_pushboolean(L, group->is_last);
    lua_pushboolean(L, group->is_whole);
    lua_pushstring(L, group->inputs->path);
    for (size_t i = 0; i < group->count && group->inputs[i].source; i++)
        source_push(L, group->inputs[i].source);
    lua_call(L, lua_gettop(L) - 2, 0);
    return 0;
}

bool frontend_interpret(Script *script, InputList inputs, size_t *next, bool is_whole, Error *error)
{
    const Input *first = inputs.items + *next;
    size_t count = group_size(first, inputs.count - *next);
    *next += count;
    Group group = {first, count, *next == inputs.count, is_whole};
    if (interpreter_protect(script->interpreter.L, interpret, &group, error))
        return true;
    return error->kind != ERROR_HALT && error_locate(error, (SourceLocation){first->source, 0, 0});
}

json_t *inputs_write(InputList inputs)
{
    json_t *files = json_array();
    EACH (input, inputs)
        json_array_append_new(files,
                              json_pack("{s:o,s:o*}", "file", json_redacted(input->path), "script",
                                        input->source ? json_redacted(input->source->text) : NULL));
    return files;
}

static Input input_recall(Arena *arena, const json_t *entry)
{
    const char *path = json_text_at(entry, "file"), *text = json_text_at(entry, "script");
    path = arena_text(arena, path ? path : "");
    return (Input){path, text ? arena_adopt(arena, source_new(path, text)) : NULL};
}

InputList inputs_recall(Arena *arena, const json_t *files)
{
    InputList inputs = {0};
    for (size_t i = 0; i < json_array_size(files); i++)
        LIST_APPEND(arena, inputs, input_recall(arena, json_array_get(files, i)));
    return inputs;
}
