#include "stdlib/lua/interpreter.h"

#include "base/embedded.h"
#include "base/files.h"
#include "base/real.h"
#include "base/text.h"
#include "base/worker.h"

#include <ctype.h>
#include <lualib.h>
#include <string.h>

#define CHUNK_SOURCES "baton.chunks"
#define GUEST "baton.guest"

enum {
    INSTRUCTIONS_PER_LOOK = 20000
};

static void *allocate(void *context, void *block, size_t old_size, size_t size)
{
    Interpreter *interpreter = context;
    size_t had = block ? old_size : 0, limit = interpreter->depth ? interpreter->limits.bytes : 0;
    if (size > had && limit && interpreter->bytes + (size - had) > limit)
        return NULL;
    if (size == 0)
        free(block);
    void *moved = size ? realloc(block, size) : NULL;
    if (moved || size == 0)
        interpreter->bytes += size - had;
    return moved;
}

// A host's state has neither our allocator nor extra space that is ours to use.
Interpreter *interpreter_of(lua_State *L)
{
    void *interpreter;
    if (lua_getallocf(L, &interpreter) == allocate)
        return interpreter;
    lua_getfield(L, LUA_REGISTRYINDEX, GUEST);
    interpreter = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return interpreter;
}

// The user's chunks are named "@path"; the built-in modules' names start with "=".
static Source *chunk_source(lua_State *L, const char *chunk_name)
{
    if (chunk_name[0] != '@')
        return NULL;
    luaL_getsubtable(L, LUA_REGISTRYINDEX, CHUNK_SOURCES);
    if (lua_getfield(L, -1, chunk_name) == LUA_TNIL) {
        Error ignored;
        void **block = shared_push(L, SHARED_SOURCE);
        *block = source_read(chunk_name + 1, &ignored);
        lua_replace(L, -2);
        lua_pushvalue(L, -1);
        lua_setfield(L, -3, chunk_name);
    }
    Source *source = shared_at(L, -1, SHARED_SOURCE);
    lua_pop(L, 2);
    return source;
}

// If a message is given, only a line whose place it starts with will do; the rest is returned.
static SourceLocation find_frame(lua_State *L, const char **message)
{
    lua_Debug frame;
    for (int level = 0; lua_getstack(L, level, &frame); level++) {
        lua_getinfo(L, "Sl", &frame);
        const char *prefix = lua_pushfstring(L, "%s:%d: ", frame.short_src, frame.currentline);
        bool is_match = message && text_starts_with(*message, prefix);
        if (is_match)
            *message += strlen(prefix);
        lua_pop(L, 1);
        Source *source = !message || is_match ? chunk_source(L, frame.source) : NULL;
        if (source || is_match)
            return (SourceLocation){source, frame.currentline, 0};
    }
    return NOWHERE;
}

SourceLocation interpreter_caller(lua_State *L)
{
    return find_frame(L, NULL);
}

int interpreter_locate_error(lua_State *L)
{
    Error error;
    if (error_at(L, 1)) {
        error = *error_at(L, 1);
    } else {
        const char *message = luaL_tolstring(L, 1, NULL);
        SourceLocation location = find_frame(L, &message);
        error_set(&error, interpreter_of(L)->has_run ? ERROR_RUN : ERROR_INPUT, location, "%s",
                  message);
    }
    if (!error.where[0] && error.kind != ERROR_HALT)
        error_locate(&error, interpreter_caller(L));
    error_push(L, &error);
    return 1;
}

// Once it has struck, it strikes at every instruction, so that pcall cannot get round it.
static void look(lua_State *L, lua_Debug *event)
{
    (void)event;
    Interpreter *interpreter = interpreter_of(L);
    bool is_late = interpreter->limits.seconds && monotonic_seconds() > interpreter->deadline;
    if (!is_late && !interpreter->is_interrupted)
        return;
    if (is_late && !interpreter->is_out_of_time)
        interpreter->stopped_at = interpreter_caller(L);
    interpreter->is_out_of_time = is_late;
    Error error;
    if (is_late)
        fail_run(&error, interpreter->stopped_at, "stopped after %s s: does it loop for ever?",
                 real_text(interpreter->limits.seconds).text);
    else
        error_set(&error, ERROR_HALT, NOWHERE, "interrupted");
    lua_sethook(L, look, LUA_MASKCOUNT, 1);
    error_raise(L, &error);
}

static void set_looks(Interpreter *interpreter, int instructions)
{
    lua_State *threads[] = {interpreter->L, interpreter->callbacks};
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        lua_sethook(threads[i], instructions ? look : NULL, LUA_MASKCOUNT, instructions);
}

void interpreter_interrupt(Interpreter *interpreter)
{
    interpreter->is_interrupted = true;
    set_looks(interpreter, 1);
}

void interpreter_resume(Interpreter *interpreter)
{
    interpreter->is_interrupted = interpreter->is_out_of_time = false;
    set_looks(interpreter, interpreter->limits.seconds ? INSTRUCTIONS_PER_LOOK : 0);
}

static void take_error(lua_State *L, int status, Error *error)
{
    size_t limit = interpreter_of(L)->limits.bytes;
    if (error_at(L, -1))
        *error = *error_at(L, -1);
    else if (status == LUA_ERRMEM && limit)
        fail_run(error, NOWHERE, "stopped: it took more than the limit of %zu MiB of memory",
                 limit >> 20);
    else
        fail_run(error, NOWHERE, "%s", lua_isstring(L, -1) ? lua_tostring(L, -1) : "Lua failed");
    lua_pop(L, 1);
}

bool interpreter_call(lua_State *L, int arguments, int results, Error *error)
{
    Interpreter *interpreter = interpreter_of(L);
    int handler = lua_gettop(L) - arguments;
    lua_pushcfunction(L, interpreter_locate_error);
    lua_insert(L, handler);
    if (interpreter->depth++ == 0 && interpreter->limits.seconds)
        interpreter->deadline = monotonic_seconds() + interpreter->limits.seconds;
    int status = lua_pcall(L, arguments, results, handler);
    if (--interpreter->depth == 0 && interpreter->is_out_of_time)
        interpreter_resume(interpreter);
    lua_remove(L, handler);
    if (status != LUA_OK)
        take_error(L, status, error);
    return status == LUA_OK;
}

bool interpreter_protect(lua_State *L, lua_CFunction function, void *context, Error *error)
{
    lua_pushcfunction(L, function);
    lua_pushlightuserdata(L, context);
    return interpreter_call(L, 1, 0, error);
}

// Lua reports "name:line: what near 'token'".
static bool fail_syntax(Source *source, const char *message, Error *error)
{
    SourceLocation location = {source, 0, 0};
    for (const char *colon = strchr(message, ':'); colon; colon = strchr(colon + 1, ':')) {
        char *end;
        long line = strtol(colon + 1, &end, 10);
        if (isdigit((unsigned char)colon[1]) && text_starts_with(end, ": ")) {
            location.line = (int)line;
            message = end + 2;
            break;
        }
    }
    const char *near = strstr(message, " near '");
    char token[64] = "";
    if (near && strlen(near) > 8)
        snprintf(token, sizeof token, "%.*s", (int)strlen(near) - 8, near + 7);
    return fail_at(error, location_narrow(location, token), "%s", message);
}

bool interpreter_load(lua_State *L, Source *source, const char *code, size_t size, Error *error)
{
    const char *name = lua_pushfstring(L, "@%s", source->path);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, CHUNK_SOURCES);
    source_push(L, source);
    lua_setfield(L, -2, name);
    lua_pop(L, 1);
    size_t skipped = text_starts_with(code, "#!") ? strcspn(code, "\n") : 0;
    bool ok = luaL_loadbufferx(L, code + skipped, size - skipped, name, "t") == LUA_OK ||
              fail_syntax(source, error_at(L, -1) ? error_at(L, -1)->message : lua_tostring(L, -1),
                          error);
    lua_remove(L, -2);
    lua_pop(L, !ok);
    return ok;
}

void interpreter_search_beside(lua_State *L, const char *path)
{
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
    lua_getfield(L, -1, LUA_LOADLIBNAME);
    lua_pushlstring(L, path, (size_t)(path_name(path) - path));
    lua_pushliteral(L, "?.lua;");
    lua_getfield(L, -3, "path");
    lua_concat(L, 3);
    lua_setfield(L, -2, "path");
    lua_pop(L, 2);
}

static int load_embedded(lua_State *L)
{
    const EmbeddedFile *module = lua_touserdata(L, lua_upvalueindex(1));
    if (luaL_loadbufferx(L, (const char *)module->bytes, module->size, module->name, "b") != LUA_OK)
        return lua_error(L);
    lua_call(L, 0, 1);
    return 1;
}

// Not through the global `require`, which a script may have replaced.
void interpreter_push_function(lua_State *L, const char *module, const char *name)
{
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
    if (lua_getfield(L, -1, module) == LUA_TNIL) {
        lua_pop(L, 1);
        lua_getfield(L, -2, module);
        lua_call(L, 0, 1);
        lua_pushvalue(L, -1);
        lua_setfield(L, -3, module);
    }
    lua_getfield(L, -1, name);
    lua_replace(L, -4);
    lua_pop(L, 2);
}

static void add_modules(Interpreter *interpreter, lua_State *L)
{
    values_open(L);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    for (const EmbeddedFile *module = EMBEDDED_MODULES; module->name; module++) {
        lua_pushlightuserdata(L, (void *)module);
        lua_pushcclosure(L, load_embedded, 1);
        lua_setfield(L, -2, module->name);
    }
    lua_pop(L, 1);
    interpreter->callbacks = lua_newthread(L);
    lua_setfield(L, LUA_REGISTRYINDEX, "baton.callbacks");
}

void interpreter_open(Interpreter *interpreter, Limits limits, void *owner)
{
    *interpreter = (Interpreter){.limits = limits, .owner = owner};
    lua_State *L = interpreter->L = lua_newstate(allocate, interpreter);
    luaL_openlibs(L);
    add_modules(interpreter, L);
    interpreter_guard_libraries(L);
    interpreter_resume(interpreter);
}

void interpreter_join(Interpreter *interpreter, lua_State *L, void *owner)
{
    lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
    *interpreter = (Interpreter){.L = lua_tothread(L, -1), .is_guest = true, .owner = owner};
    lua_pop(L, 1);
    lua_pushlightuserdata(L, interpreter);
    lua_setfield(L, LUA_REGISTRYINDEX, GUEST);
    add_modules(interpreter, L);
    interpreter_guard_publishers(L);
}

void interpreter_close(Interpreter *interpreter)
{
    if (interpreter->L && !interpreter->is_guest)
        lua_close(interpreter->L);
    interpreter->L = NULL;
}
