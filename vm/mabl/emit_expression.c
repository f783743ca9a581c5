#include "vm/mabl/emitter.h"

#include "base/real.h"
#include "base/text.h"

#include <math.h>
#include <string.h>

void emit_variable(Emitter *emitter, const Symbol *symbol)
{
    static const char *const tables[] = {[HOME_SHARED] = "V",
                                         [HOME_GLOBAL] = "_G",
                                         [HOME_LOOKUP] = "R.names",
                                         [HOME_CLOCK] = "R.clock"};
    if (symbol->home == HOME_LOCAL) {
        put(emitter, "%s", symbol->lua);
        return;
    }
    put(emitter, "%s[", tables[symbol->home]);
    put_string(emitter, symbol->name);
    put(emitter, "]");
}

static void emit_number(Emitter *emitter, double value, bool as_integer)
{
    RealText text = real_text(value);
    bool needs_point = !as_integer && !strpbrk(text.text, ".e");
    put(emitter, signbit(value) ? "(%s%s)" : "%s%s", text.text, needs_point ? ".0" : "");
}

static void emit_wrapped(Emitter *emitter, const char *before, const Node *node, const char *after)
{
    put(emitter, "%s", before);
    emit_expression(emitter, node);
    put(emitter, "%s", after);
}

static void emit_list(Emitter *emitter, const Node *list, MablType wanted)
{
    put(emitter, "R.list{");
    EACH (item, list->items) {
        emit_as(emitter, *item, type_of_element(wanted));
        put(emitter, ",");
    }
    put(emitter, "}");
}

void emit_as(Emitter *emitter, const Node *node, MablType wanted)
{
    bool is_loose = type_is(node->type, BASE_ANY);
    if (node->kind == NODE_REFERENCE) {
        emit_reference(emitter, node);
    } else if (node->kind == NODE_LIST) {
        emit_list(emitter, node, wanted);
    } else if (node->kind == NODE_NUMBER && type_is_number(wanted)) {
        emit_number(emitter, node->number, type_is_integer(wanted));
    } else if ((is_loose && (type_is_scalar(wanted) || wanted.rank)) ||
               (type_is(node->type, BASE_BOOL) && type_is_number(wanted))) {
        put(emitter, "R.as_%s", wanted.rank ? "array" : type_family(wanted));
        emit_wrapped(emitter, "(", node, ")");
    } else if (type_is_number(wanted) && type_is_integer(wanted) != type_is_integer(node->type)) {
        bool widens = type_is_integer(node->type);
        emit_wrapped(emitter, widens ? "(0.0+" : "R.trunc(", node, ")");
    } else {
        emit_expression(emitter, node);
    }
}

static void emit_arguments(Emitter *emitter, const Node *call, const Node *function)
{
    for (size_t i = 0; i < call->items.count; i++) {
        put(emitter, "%s", i ? "," : "");
        emit_as(emitter, call->items.items[i],
                function ? function->items.items[i]->type : plain_type(BASE_ANY));
    }
}

static void emit_call(Emitter *emitter, const Node *call)
{
    bool is_loose = type_is(call->type, BASE_ANY);
    put(emitter, "%s", is_loose ? "R.or_null(" : "");
    if (call->symbol)
        emit_variable(emitter, call->symbol);
    else
        put(emitter, "R.%s", call->text);
    put(emitter, "(");
    emit_arguments(emitter, call, call->symbol ? call->symbol->declaration : NULL);
    put(emitter, "%s", is_loose ? "))" : ")");
}

static void emit_method(Emitter *emitter, const Node *call)
{
    emit_wrapped(emitter, "R.call(", call->left, ",");
    put_string(emitter, call->text);
    put(emitter, "%s", call->items.count ? "," : "");
    emit_arguments(emitter, call, NULL);
    put(emitter, ")");
}

// Arrays count from 1 in Lua.
static void emit_index(Emitter *emitter, const Node *node)
{
    MablType array = node->left->type;
    array.rank += !array.rank;
    put(emitter, "(");
    emit_as(emitter, node->left, array);
    put(emitter, ")[1+");
    emit_as(emitter, node->right, plain_type(BASE_LONG));
    put(emitter, "]");
}

// Integers narrower than a long wrap at 32 bits.
static bool wraps(const Node *node)
{
    return type_is_integer(node->type) && node->type.base != BASE_LONG;
}

static const char WRAP_END[] = "+0x80000000&0xFFFFFFFF)-0x80000000)";

static void emit_unary(Emitter *emitter, const Node *node)
{
    bool is_not = text_equal(node->text, "!");
    put(emitter, "%s", wraps(node) ? "((" : "(");
    put(emitter, "%s", is_not ? "not " : text_equal(node->text, "-") ? "- " : "");
    if (type_is(node->right->type, BASE_ANY))
        emit_wrapped(emitter, is_not ? "R.as_bool(" : "R.as_number(", node->right, ")");
    else
        emit_expression(emitter, node->right);
    put(emitter, "%s", wraps(node) ? WRAP_END : ")");
}

// Where Lua's operator would not do what MaBL's does, the run-time library's function does.
static const char *binary_function(const Node *node)
{
    bool is_loose = type_is(node->left->type, BASE_ANY) || type_is(node->right->type, BASE_ANY);
    if (type_is(node->type, BASE_STRING))
        return "R.join";
    if (text_equal(node->text, "%"))
        return type_is_number(node->left->type) && node->right->kind == NODE_NUMBER &&
                       node->right->number != 0
                   ? "R.fmod"
                   : "R.remainder";
    return is_loose && !strchr("&|", node->text[0]) ? "R.loosely" : NULL;
}

// The left operand of a run of like operators needs no brackets, and Lua allows only so many.
static bool continues_run(const Node *node)
{
    const Node *left = node->left;
    if (left->kind != NODE_BINARY || binary_function(left) || wraps(left) != wraps(node))
        return false;
    const char *family = strchr("+-", node->text[0])   ? "+-"
                         : strchr("*/", node->text[0]) ? "*/"
                                                       : node->text;
    return strchr("+-*/&|", node->text[0]) && strchr(family, left->text[0]);
}

static void emit_operation(Emitter *emitter, const Node *node)
{
    const char *text = node->text;
    MablType wanted = plain_type(strchr("&|", text[0]) ? BASE_BOOL : BASE_ANY);
    if (continues_run(node))
        emit_operation(emitter, node->left);
    else
        emit_as(emitter, node->left, wanted);
    put(emitter, " %s ",
        text[0] == '&'   ? "and"
        : text[0] == '|' ? "or"
        : text[0] == '!' ? "~="
                         : text);
    emit_as(emitter, node->right, wanted);
}

static void emit_joined(Emitter *emitter, const Node *node)
{
    if (node->kind != NODE_BINARY || !type_is(node->type, BASE_STRING)) {
        emit_expression(emitter, node);
        return;
    }
    emit_joined(emitter, node->left);
    emit_wrapped(emitter, ",", node->right, "");
}

// Small, and the same each time that it is worked out.
static bool is_simple(const Node *node)
{
    if (node->kind == NODE_BINARY)
        return node->height == 1 && is_simple(node->left) && is_simple(node->right);
    return node->kind == NODE_NUMBER ||
           (node->kind == NODE_NAME && node->symbol->home == HOME_LOCAL);
}

// Lua's % rounds down, and ours towards zero; so it does for all but a negative dividend.
static void emit_quick_remainder(Emitter *emitter, const Node *node)
{
    emit_wrapped(emitter, "(", node->left, ">=0 and ");
    emit_wrapped(emitter, "", node->left, "%");
    emit_wrapped(emitter, "", node->right, " or R.fmod(");
    emit_wrapped(emitter, "", node->left, ",");
    emit_wrapped(emitter, "", node->right, "))");
}

static void emit_binary(Emitter *emitter, const Node *node)
{
    const char *function = binary_function(node);
    if (type_is(node->type, BASE_STRING)) {
        put(emitter, "R.join{");
        emit_joined(emitter, node);
        put(emitter, "}");
    } else if (text_equal(function, "R.fmod") && type_is_integer(node->type) &&
               node->right->number > 0 && is_simple(node->left)) {
        emit_quick_remainder(emitter, node);
    } else if (function) {
        put(emitter, "%s(", function);
        emit_expression(emitter, node->left);
        emit_wrapped(emitter, ",", node->right, ",");
        put(emitter, "\"%s\")", node->text);
    } else {
        put(emitter, "%s", wraps(node) ? "((" : "(");
        emit_operation(emitter, node);
        put(emitter, "%s", wraps(node) ? WRAP_END : ")");
    }
}

// Unless it is a number or a string, it goes in tables, because `and ... or` would lose a false.
static void emit_select(Emitter *emitter, const Node *node)
{
    bool is_bare = type_is_number(node->type) || type_is(node->type, BASE_STRING);
    put(emitter, "((");
    emit_as(emitter, node->condition, plain_type(BASE_BOOL));
    put(emitter, "%s", is_bare ? " and " : " and {");
    emit_as(emitter, node->left, node->type);
    put(emitter, "%s", is_bare ? " or " : "} or {");
    emit_as(emitter, node->right, node->type);
    put(emitter, "%s", is_bare ? "))" : "})[1])");
}

static void emit_port(Emitter *emitter, const Node *node)
{
    put(emitter, "S.get(");
    put_location(emitter, node->position);
    put(emitter, ",");
    put_string(emitter, node->text);
    put(emitter, ",");
    put_string(emitter, node->member);
    put(emitter, ")");
}

void emit_expression(Emitter *emitter, const Node *node)
{
    if (node->kind != NODE_BINARY && node->kind != NODE_SELECT)
        sync_line(emitter, node);
    switch (node->kind) {
    case NODE_NUMBER:
        emit_number(emitter, node->number, node->is_whole);
        break;
    case NODE_STRING:
        // Maestro leaves the escapes as they are written.
        put_string(emitter, is_plain(emitter->compiler) ? node->text
                                                        : string_value(emitter->compiler, node));
        break;
    case NODE_BOOL:
        put(emitter, "%s", node->text);
        break;
    case NODE_NULL:
        put(emitter, "R.null");
        break;
    case NODE_NAME:
        emit_variable(emitter, node->symbol);
        break;
    case NODE_PORT:
        emit_port(emitter, node);
        break;
    case NODE_INDEX:
        emit_index(emitter, node);
        break;
    case NODE_CALL:
        emit_call(emitter, node);
        break;
    case NODE_METHOD:
        (node->symbol ? emit_module_call : emit_method)(emitter, node);
        break;
    case NODE_EXPAND:
        emit_expansion(emitter, node);
        break;
    case NODE_UNARY:
        emit_unary(emitter, node);
        break;
    case NODE_BINARY:
        emit_binary(emitter, node);
        break;
    default:
        emit_select(emitter, node);
    }
}
