// Writes files as a C array. Lua modules are compiled, so that a syntax error stops the build and
// the program starts without parsing them. Usage: embed OUTPUT.c ARRAY FILE...
#include <lauxlib.h>
#include <stdio.h>
#include <string.h>

static int write_bytes(lua_State *L, const void *bytes, size_t size, void *out)
{
    (void)L;
    for (size_t i = 0; i < size; i++)
        fprintf(out, "%d,%s", ((const unsigned char *)bytes)[i], i % 32 == 31 ? "\n" : "");
    return 0;
}

static int is_lua(const char *path)
{
    return strcmp(strrchr(path, '.'), ".lua") == 0;
}

// stdlib/x/name.lua is the module "baton.name", and baton.lua is "baton".
static const char *push_name(lua_State *L, const char *path)
{
    const char *file = strrchr(path, '/') + 1;
    if (!is_lua(path))
        return lua_pushstring(L, file);
    const char *stem = lua_pushlstring(L, file, strcspn(file, "."));
    return strcmp(stem, "baton") == 0 ? stem : lua_pushfstring(L, "baton.%s", stem);
}

// The chunk's name starts with "=", which tells errors that its lines are not the user's.
static int load_file(lua_State *L, const char *path)
{
    const char *name = lua_pushfstring(L, "=%s", push_name(L, path));
    FILE *file = fopen(path, "r");
    if (!file)
        return LUA_ERRFILE;
    luaL_Buffer text;
    luaL_buffinit(L, &text);
    for (int c; (c = getc(file)) != EOF;)
        luaL_addchar(&text, (char)c);
    fclose(file);
    luaL_pushresult(&text);
    return !is_lua(path) ? LUA_OK
                         : luaL_loadbuffer(L, lua_tostring(L, -1), lua_rawlen(L, -1), name);
}

int main(int count, char **arguments)
{
    lua_State *L = luaL_newstate();
    FILE *out = count > 2 ? fopen(arguments[1], "w") : NULL;
    if (!L || !out)
        return 1;
    fputs("#include \"base/embedded.h\"\n", out);
    for (int i = 3; i < count; i++, lua_settop(L, 0)) {
        if (load_file(L, arguments[i]) != LUA_OK) {
            fprintf(stderr, "%s: %s\n", arguments[i], lua_tostring(L, -1));
            remove(arguments[1]);
            return 1;
        }
        fprintf(out, "static const unsigned char code%d[] = {\n", i);
        if (is_lua(arguments[i]))
            lua_dump(L, write_bytes, out, 0);
        else
            write_bytes(L, lua_tostring(L, -1), lua_rawlen(L, -1), out);
        fputs("};\n", out);
    }
    fprintf(out, "const EmbeddedFile %s[] = {\n", arguments[2]);
    for (int i = 3; i < count; i++, lua_settop(L, 0))
        fprintf(out, "{\"%s\", code%d, sizeof code%d},\n", push_name(L, arguments[i]), i, i);
    fputs("{0}};\n", out);
    lua_close(L);
    return fclose(out) != 0;
}
