#include "stdlib/readers/documents.h"

#include "base/json.h"
#include "base/xml.h"
#include "stdlib/lua/values.h"

#include <lauxlib.h>
#include <string.h>

// Jansson checks the text and decodes each string and number, but keeps no places. So the
// structure, known by then to be sound, is walked here.
typedef struct {
    lua_State *L;
    SourceLocation location;
    const char *at;
} Walker;

static void move(Walker *walker, size_t size)
{
    for (; size > 0; size--) {
        bool is_line_end = *walker->at++ == '\n';
        walker->location.line += is_line_end;
        walker->location.column = is_line_end ? 1 : walker->location.column + 1;
    }
}

static char skip_to_token(Walker *walker)
{
    move(walker, strspn(walker->at, " \t\n,:"));
    return *walker->at;
}

static size_t scalar_size(const char *text)
{
    if (*text != '"')
        return strcspn(text, " \t\n,]}");
    size_t size = 1;
    while (text[size] != '"')
        size += text[size] == '\\' ? 2 : 1;
    return size + 1;
}

static const char *push_scalar(Walker *walker)
{
    size_t size = scalar_size(walker->at);
    json_t *scalar = json_loadb(walker->at, size, JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL, NULL);
    const char *kind = json_is_string(scalar)    ? "string"
                       : json_is_number(scalar)  ? "number"
                       : json_is_boolean(scalar) ? "boolean"
                                                 : "null";
    if (json_is_string(scalar))
        lua_pushstring(walker->L, json_string_value(scalar));
    else if (json_is_number(scalar))
        lua_pushnumber(walker->L, json_number_value(scalar));
    else
        lua_pushboolean(walker->L, json_is_true(scalar));
    json_decref(scalar);
    move(walker, size);
    return kind;
}

static void push_node(Walker *walker);

static void push_member(Walker *walker)
{
    lua_State *L = walker->L;
    location_push(L, walker->location);
    push_scalar(walker);
    push_node(walker);
    lua_rotate(L, -3, 1);
    lua_setfield(L, -3, "key");
    lua_setfield(L, -2, "key_at");
}

static void push_node(Walker *walker)
{
    lua_State *L = walker->L;
    char first = skip_to_token(walker);
    luaL_checkstack(L, 8, "JSON nested too deeply");
    lua_newtable(L);
    location_push(L, walker->location);
    lua_setfield(L, -2, "at");
    const char *kind = first == '{' ? "object" : "array";
    if (first == '{' || first == '[') {
        move(walker, 1);
        for (int count = 1; !strchr("]}", skip_to_token(walker)); count++) {
            (first == '{' ? push_member : push_node)(walker);
            lua_rawseti(L, -2, count);
        }
        move(walker, 1);
    } else {
        kind = push_scalar(walker);
        lua_setfield(L, -2, "value");
    }
    lua_pushstring(L, kind);
    lua_setfield(L, -2, "kind");
}

int documents_read_json(lua_State *L)
{
    Source *source = source_check(L, 1);
    Error error;
    json_t *root = json_read_source(source, &error);
    if (!root)
        return error_raise(L, &error);
    json_decref(root);
    push_node(&(Walker){L, {source, 1, 1}, source->text});
    return 1;
}

static void push_element(lua_State *L, const Xml *element)
{
    luaL_checkstack(L, 8, "XML nested too deeply");
    lua_newtable(L);
    lua_pushstring(L, element->name);
    lua_setfield(L, -2, "name");
    location_push(L, element->location);
    lua_setfield(L, -2, "at");
    lua_newtable(L);
    for (const char **pair = element->attributes; *pair; pair += 2) {
        lua_pushstring(L, pair[1]);
        lua_setfield(L, -2, pair[0]);
    }
    lua_setfield(L, -2, "attributes");
    int count = 0;
    for (const Xml *child = element->first_child; child; child = child->next) {
        push_element(L, child);
        lua_rawseti(L, -2, ++count);
    }
}

int documents_read_xml(lua_State *L)
{
    Error error;
    Source *source = source_check(L, 1);
    const Xml *root = xml_parse(arena_push(L), source, &error);
    if (!root)
        return error_raise(L, &error);
    push_element(L, root);
    return 1;
}
