// What a program that drives models itself needs: calls of modules and plugins, and transfers.
#include "vm/mabl/emitter.h"

#include "base/text.h"

void emit_reference(Emitter *emitter, const Node *node)
{
    put(emitter, "R.reference(function() return ");
    emit_expression(emitter, node->right);
    put(emitter, " end,function(value) ");
    emit_expression(emitter, node->right);
    put(emitter, "=%s end)", type_is(node->type, BASE_REAL) ? "R.as_real(value)" : "value");
}

// For a standard module the rest go in a table, as Lua allows a call only so many arguments.
static void emit_given(Emitter *emitter, const Node *call, bool packs_rest)
{
    const Node *function = call->symbol->declaration;
    size_t fixed = function->items.count - function_is_variadic(function);
    for (size_t i = 0; i < fixed && i < call->items.count; i++) {
        put(emitter, "%s", i ? "," : "");
        emit_as(emitter, call->items.items[i], function->items.items[i]->type);
    }
    packs_rest &= function_is_variadic(function);
    put(emitter, "%s", !packs_rest ? "" : fixed ? ",{" : "{");
    for (size_t i = fixed; i < call->items.count; i++) {
        put(emitter, "%s", i > fixed || (fixed && !packs_rest) ? "," : "");
        emit_expression(emitter, call->items.items[i]);
    }
    put(emitter, "%s", packs_rest ? "}" : "");
}

void emit_module_call(Emitter *emitter, const Node *call)
{
    bool is_standard = call->symbol->home == HOME_LOCAL;
    if (is_standard) {
        put(emitter, "(");
        emit_expression(emitter, call->left);
        put(emitter, "):%s(", call->text);
        emit_given(emitter, call, true);
        put(emitter, ")");
        return;
    }
    // What Lua gives back is held to the signature.
    if (call->type.rank || type_is_scalar(call->type))
        put(emitter, "R.as_%s", call->type.rank ? "array" : type_family(call->type));
    put(emitter, "(R.call(");
    emit_expression(emitter, call->left);
    put(emitter, ",");
    put_string(emitter, call->text);
    put(emitter, "%s", call->items.count ? "," : "");
    emit_given(emitter, call, false);
    put(emitter, "))");
}

static void emit_offer(Emitter *emitter, const char *name, const Symbol *symbol)
{
    put(emitter, "{");
    put_string(emitter, name);
    put(emitter, ",");
    put_string(emitter, type_text(emitter->compiler, symbol->type));
    put(emitter, ",");
    emit_variable(emitter, symbol);
    put(emitter, "},");
}

// Each is {name, type, value}; of two with one name the later counts.
static void emit_offers(Emitter *emitter, const Node *node)
{
    put(emitter, "{");
    EACH (symbol, node->offers)
        emit_offer(emitter, (*symbol)->name, *symbol);
    EACH (symbol, node->offers)
        if ((*symbol)->declaration->aliases)
            EACH (alias, (*symbol)->declaration->aliases->items)
                emit_offer(emitter, (*alias)->text, *symbol);
    put(emitter, "}");
}

void emit_transfer(Emitter *emitter, const Node *node)
{
    put(emitter, "if R.stages.visit() then R.stages.offer(");
    emit_offers(emitter, node);
    put(emitter, ") end");
}

// Here alone the escapes are always worked out.
static void emit_configuration(Emitter *emitter, const char *key, const Node *string)
{
    if (!string)
        return;
    put(emitter, "%s={text=", key);
    put_string(emitter, string_value(emitter->compiler, string));
    put(emitter, ",at=");
    put_location(emitter, string->position);
    put(emitter, "},");
}

static const char *instance_name(const Compiler *compiler, const char *variable)
{
    EACH (mapping, compiler->mappings)
        if (text_equal((*mapping)->left->text, variable))
            return (*mapping)->right->text;
    return variable;
}

// The variables in the list that an array was declared with are what its instances are called.
static void emit_instance_names(Emitter *emitter, const Node *array)
{
    const Node *declaration = array->kind == NODE_NAME ? array->symbol->declaration : NULL;
    const Node *list = declaration ? declaration->right : NULL;
    put(emitter, "names={");
    for (size_t i = 0; list && list->kind == NODE_LIST && i < list->items.count; i++) {
        if (list->items.items[i]->kind != NODE_NAME)
            continue;
        put(emitter, "[%zu]=", i + 1);
        put_string(emitter, instance_name(emitter->compiler, list->items.items[i]->text));
        put(emitter, ",");
    }
    put(emitter, "},");
}

void emit_expansion(Emitter *emitter, const Node *call)
{
    put(emitter, "R.plugins.%s({at=", call->text);
    put_location(emitter, call->position);
    put(emitter, ",offers=function() return ");
    emit_offers(emitter, call);
    put(emitter, " end,");
    emit_configuration(emitter, "framework", emitter->compiler->framework);
    emit_configuration(emitter, "config", call->config);
    emit_instance_names(emitter, call->items.items[0]);
    put(emitter, "},");
    emit_given(emitter, call, false);
    put(emitter, ")");
}

// So that a stage which lacks something is refused before it has done anything.
void emit_needs(Emitter *emitter)
{
    put(emitter, "local inherited=R.stages.inherit{");
    EACH (external, emitter->compiler->externals) {
        put(emitter, "{");
        put_string(emitter, (*external)->text);
        put(emitter, ",");
        put_string(emitter, type_text(emitter->compiler, (*external)->type));
        put(emitter, ",");
        put_location(emitter, (*external)->position);
        put(emitter, "},");
    }
    put(emitter, "} ");
}
