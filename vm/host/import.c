#include "vm/host/import.h"

#include "base/shared.h"
#include "base/text.h"

#include <string.h>

typedef struct {
    InputList inputs;
    const char *paths[2];
} Import;

// The script goes last, as a run may be waiting to take it.
static int translate(lua_State *L)
{
    const Import *import = lua_touserdata(L, 1);
    luaL_checkstack(L, (int)import->inputs.count + LUA_MINSTACK, "too many files");
    interpreter_push_function(L, "baton.importer", "translate");
    EACH (input, import->inputs)
        source_push(L, input->source);
    lua_call(L, (int)import->inputs.count, 2);
    for (int i = 1; i >= 0; i--) {
        Error error;
        size_t size;
        const char *text = lua_tolstring(L, i - 2, &size);
        if (!file_replace(import->paths[i], text, size, &error))
            return error_raise(L, &error);
    }
    return 0;
}

bool import_write(const RunOptions *options, const char *spec_path, const char *runtime_path,
                  Error *error)
{
    EACH (input, options->inputs)
        if (!text_has_extension(input->path, ".json") &&
            (options->inputs.count > 1 || !text_has_extension(input->path, ".mabl")))
            return fail(error, "%s cannot be imported: give multi-models, or one MaBL program",
                        input->path);
    Engine *engine = engine_new((EngineOptions){0});
    Script *script = frontend_script(engine, ROLE_CHECK, &options->overrides);
    Import import = {options->inputs, {spec_path, runtime_path}};
    bool ok = interpreter_protect(script->interpreter.L, translate, &import, error);
    shared_release(script);
    engine_free(engine);
    return ok;
}
