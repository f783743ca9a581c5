// The module `baton.fmi3_calls`: an FMI 3 instance that a program calls itself, function by
// function. fmi3_module.lua knows the functions and lays out their arguments.
#include "stdlib/mabl/component.h"

#include "base/shared.h"
#include "fmi/fmu/fmi3/fmi3.h"
#include "fmi/fmu/library/library.h"
#include "fmi/fmu/library/signature.h"
#include "fmi/fmu/log.h"
#include "fmi/isolation/isolation.h"

#include <ffi.h>
#include <string.h>

#define HANDLE "FMI3Instance"

// The model is never opened: it only lends its name to the log and to the report of a crash.
typedef struct {
    Model *model;
    Library *library;
    void *self;
    char *resources;
    bool is_broken;
} Handle;

typedef struct {
    unsigned count;
    ffi_type *types[MOST_ARGUMENTS];
    void *places[MOST_ARGUMENTS];
    union {
        bool truth;
        double real;
        uint64_t whole;
        const void *pointer;
    } values[MOST_ARGUMENTS];
} Arguments;

static void *add(Arguments *arguments, ffi_type *type)
{
    unsigned at = arguments->count++;
    arguments->types[at] = type;
    return arguments->places[at] = &arguments->values[at];
}

static void add_pointer(Arguments *arguments, const void *pointer)
{
    *(const void **)add(arguments, &ffi_type_pointer) = pointer;
}

// A string is a block of memory, of which the function gets a copy. That is left on the stack.
static int add_from_stack(lua_State *L, Arguments *arguments, int first)
{
    int last = lua_gettop(L);
    luaL_argcheck(L, last - first + 1 + (int)arguments->count <= MOST_ARGUMENTS, last, "too many");
    luaL_checkstack(L, 3 * MOST_ARGUMENTS, NULL);
    for (int i = first; i <= last; i++) {
        if (lua_isboolean(L, i)) {
            *(bool *)add(arguments, &ffi_type_uint8) = lua_toboolean(L, i);
        } else if (lua_isinteger(L, i)) {
            *(uint64_t *)add(arguments, &ffi_type_uint64) = (uint64_t)lua_tointeger(L, i);
        } else if (lua_type(L, i) == LUA_TNUMBER) {
            *(double *)add(arguments, &ffi_type_double) = lua_tonumber(L, i);
        } else {
            size_t size;
            const char *bytes = luaL_checklstring(L, i, &size);
            add_pointer(arguments, memcpy(lua_newuserdatauv(L, size, 0), bytes, size));
        }
    }
    return lua_gettop(L) - last;
}

static bool invoke(Handle *handle, const char *name, Arguments *arguments, ffi_type *result_type,
                   void *result)
{
    void (*function)(void);
    void *address = library_find(handle->library, name);
    ffi_cif call;
    if (!address || ffi_prep_cif(&call, FFI_DEFAULT_ABI, arguments->count, result_type,
                                 arguments->types) != FFI_OK)
        return false;
    memcpy(&function, &address, sizeof address);
    model_in_call = handle->model;
    ffi_call(&call, function, result, arguments->places);
    model_in_call = NULL;
    return true;
}

// (handle, name, ...) gives the status, and then each block as the function left it.
static int call_function(lua_State *L)
{
    Handle *handle = luaL_checkudata(L, 1, HANDLE);
    const char *name = luaL_checkstring(L, 2);
    if (!handle->self || handle->is_broken)
        return luaL_error(L, "the instance %s",
                          handle->self ? "has had a fatal error, so FMI allows no further call"
                                       : "has been freed");
    Arguments arguments = {0};
    ffi_arg status = STATUS_ERROR;
    add_pointer(&arguments, handle->self);
    int blocks = add_from_stack(L, &arguments, 3), first = lua_gettop(L) - blocks + 1;
    if (!invoke(handle, name, &arguments, &ffi_type_sint, &status))
        model_log(handle->model, STATUS_ERROR, "it lacks the FMI function for that");
    handle->is_broken = status == STATUS_FATAL;
    lua_pushinteger(L, (int)status);
    for (int i = first; i < first + blocks; i++)
        lua_pushlstring(L, lua_touserdata(L, i), lua_rawlen(L, i));
    return blocks + 1;
}

static int free_instance(lua_State *L)
{
    Handle *handle = luaL_checkudata(L, 1, HANDLE);
    Arguments arguments = {0};
    add_pointer(&arguments, handle->self);
    if (handle->self && !handle->is_broken)
        invoke(handle, "fmi3FreeInstance", &arguments, &ffi_type_void, NULL);
    library_close(handle->library, handle->is_broken);
    shared_release(handle->model);
    free(handle->resources);
    *handle = (Handle){0};
    return 0;
}

// (type, path, name, visible, logs, uses event mode, allows early return) gives a handle, or nil.
static int instantiate(lua_State *L)
{
    Fmu *fmu = (Fmu *)isolation_as_asked(*(ModelType **)luaL_checkudata(L, 1, SHARED_TYPE));
    const char *path = luaL_checkstring(L, 2), *name = luaL_checkstring(L, 3);
    luaL_argcheck(L, fmu->type.interface == &FMI3_INTERFACE, 1, "not an FMI 3 FMU");
    if (script_of(L)->role != ROLE_MAIN)
        return luaL_error(L, "only the main script can make instances itself; write `model`");
    interpreter_of(L)->has_run = true;
    Error error;
    Handle *handle = lua_newuserdatauv(L, sizeof *handle, 0);
    Model *model = model_new(&fmu->type, name, NULL, path);
    *handle = (Handle){model, library_open(model, &error),
                       .resources = memory_format("%s/resources/", fmu->folder)};
    luaL_setmetatable(L, HANDLE);
    if (!handle->library)
        return error_raise(L, &error);
    Arguments arguments = {0};
    add_pointer(&arguments, handle->model->name);
    add_pointer(&arguments, fmu->guid);
    add_pointer(&arguments, handle->resources);
    for (int i = 4; i <= 7; i++)
        *(bool *)add(&arguments, &ffi_type_uint8) = lua_toboolean(L, i);
    add_pointer(&arguments, NULL); // MaBL has no callback for intermediate updates
    *(uint64_t *)add(&arguments, &ffi_type_uint64) = 0;
    add_pointer(&arguments, handle->model);
    add_pointer(&arguments, (void *)fmi3_log);
    add_pointer(&arguments, NULL);
    invoke(handle, "fmi3InstantiateCoSimulation", &arguments, &ffi_type_pointer, &handle->self);
    return handle->self != NULL;
}

static int address_of(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)(uintptr_t)luaL_checkstring(L, 1));
    return 1;
}

// (block, index, size) gives the bytes that a pointer in a block points to; with no size, its text.
static int bytes_at(lua_State *L)
{
    size_t size, index = (size_t)luaL_checkinteger(L, 2) - 1;
    const char *block = luaL_checklstring(L, 1, &size), *pointer;
    luaL_argcheck(L, index < size / sizeof pointer, 2, "outside the block");
    memcpy(&pointer, block + index * sizeof pointer, sizeof pointer);
    lua_pushlstring(L, pointer ? pointer : "",
                    !pointer              ? 0
                    : lua_isinteger(L, 3) ? (size_t)lua_tointeger(L, 3)
                                          : strlen(pointer));
    return 1;
}

int fmi3_calls_open(lua_State *L)
{
    static const luaL_Reg functions[] = {{"instantiate", instantiate}, {"call", call_function},
                                         {"free", free_instance},      {"address_of", address_of},
                                         {"bytes_at", bytes_at},       {0}};
    luaL_newmetatable(L, HANDLE);
    lua_pushcfunction(L, free_instance);
    lua_setfield(L, -2, "__gc");
    luaL_newlib(L, functions);
    return 1;
}
