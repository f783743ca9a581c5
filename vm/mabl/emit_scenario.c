// Scenario statements become calls of baton.statements, and their expressions become terms.
#include "vm/mabl/emitter.h"

#include "base/text.h"
#include "fmi/scenario/expression.h"

#include <ctype.h>

static void put_name(Emitter *emitter, const char *model, const char *variable, Position position)
{
    const char *keys[] = {"model", "variable"}, *values[] = {model, variable};
    put(emitter, "{");
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (!values[i])
            continue;
        put(emitter, "%s=", keys[i]);
        put_string(emitter, values[i]);
        put(emitter, ",");
    }
    put(emitter, "at=");
    put_location(emitter, position);
    put(emitter, "}");
}

void emit_name(Emitter *emitter, const Node *node)
{
    put_name(emitter, node->text, node->member, node->position);
}

static void begin_term(Emitter *emitter, const char *what, const Node *node)
{
    put(emitter, "{\"%s\",", what);
    put_location(emitter, node->position);
    put(emitter, ",");
}

static void emit_name_term(Emitter *emitter, const Node *node)
{
    Home home = node->symbol->home;
    if (home == HOME_LOOKUP && emitter->compiler->unit->mode == MABL_PROMPT)
        put(emitter, "R.looked_up");
    begin_term(emitter, home == HOME_CLOCK ? node->text : "cell", node);
    put_string(emitter, node->text);
}

static void emit_term(Emitter *emitter, const Node *node, bool keeps_shared_live);

static void emit_operator_term(Emitter *emitter, const Node *node, bool keeps_shared_live)
{
    const Node *operands[] = {node->condition, node->left, node->right};
    for (size_t i = 0; i < COUNT_OF(operands); i++)
        if (operands[i])
            emit_term(emitter, operands[i], keeps_shared_live);
    EACH (argument, node->items)
        emit_term(emitter, *argument, keeps_shared_live);
    if (node->kind == NODE_UNARY && text_equal(node->text, "+"))
        return;
    begin_term(emitter,
               node->kind == NODE_UNARY && text_equal(node->text, "-") ? "negate" : node->text,
               node);
    put(emitter, "},");
}

static bool is_operator(const Node *node)
{
    if (node->kind == NODE_CALL)
        return !node->symbol && operator_find(node->text);
    return node->kind == NODE_UNARY || node->kind == NODE_SELECT ||
           (node->kind == NODE_BINARY && !type_is(node->type, BASE_STRING));
}

static void emit_term(Emitter *emitter, const Node *node, bool keeps_shared_live)
{
    bool is_live = node->reads_run || (keeps_shared_live && node->reads_shared);
    bool is_previous =
        node->kind == NODE_CALL && !node->symbol && text_equal(node->text, "previous");
    node = is_previous ? node->items.items[0] : node;
    if (is_live && is_operator(node)) {
        emit_operator_term(emitter, node, keeps_shared_live);
        return;
    }
    if (is_live && node->kind == NODE_NAME) {
        emit_name_term(emitter, node);
    } else if (node->kind == NODE_PORT) {
        begin_term(emitter, "port", node);
        put_string(emitter, node->text);
        put(emitter, ",");
        put_string(emitter, node->member);
        put(emitter, "%s", is_previous ? ",true" : "");
    } else if (!node->reads_run) {
        begin_term(emitter, "constant", node);
        emit_expression(emitter, node);
    } else {
        compile_fail(
            emitter->compiler, node->position,
            "the step loop cannot work this out from live values: it has operators and the "
            "built-in mathematical functions, but no arrays, joining or other calls");
    }
    put(emitter, "},");
}

// As written, on one line.
static const char *text_of(Emitter *emitter, const Node *node)
{
    const char *from = emitter->compiler->unit->source->text;
    char *text = arena_alloc(&emitter->compiler->arena, node->end - node->start + 1), *to = text;
    for (size_t i = node->start; i < node->end; i++) {
        if (!isspace((unsigned char)from[i]))
            *to++ = from[i];
        else if (to > text && to[-1] != ' ')
            *to++ = ' ';
    }
    return text;
}

void emit_terms(Emitter *emitter, const Node *node, bool keeps_shared_live)
{
    if (!node) {
        put(emitter, "nil");
        return;
    }
    put(emitter, "{text=");
    put_string(emitter, text_of(emitter, node));
    put(emitter, ",at=");
    const Node *first = node;
    while (first->kind == NODE_BINARY || first->kind == NODE_SELECT)
        first = first->condition ? first->condition : first->left;
    put_location(emitter, first->position);
    put(emitter, ",");
    emit_term(emitter, node, keeps_shared_live);
    put(emitter, "}");
}

static void begin_call(Emitter *emitter, const char *opening, const Node *node)
{
    put(emitter, "%s", opening);
    put_location(emitter, node->position);
    put(emitter, ",");
}

static void emit_two_names(Emitter *emitter, const Node *first, const Node *second)
{
    emit_name(emitter, first);
    put(emitter, ",");
    emit_name(emitter, second);
}

// As the fields of a table, whose values are worked out at once.
static void emit_options(Emitter *emitter, NodeList clauses)
{
    EACH (clause, clauses) {
        put(emitter, "[");
        put_string(emitter, (*clause)->text);
        put(emitter, "]=%s", (*clause)->right ? "" : "true");
        if ((*clause)->right)
            emit_expression(emitter, (*clause)->right);
        put(emitter, ",");
    }
}

void emit_stepping(Emitter *emitter, const Node *node)
{
    begin_call(emitter, node->body ? "R.stepping.constrain(" : "R.stepping.stabilise(", node);
    if (node->body) {
        put_string(emitter, node->member);
        put(emitter, ",{");
        EACH (signal, node->body->items) {
            emit_terms(emitter, *signal, true);
            put(emitter, ",");
        }
        put(emitter, "},");
    }
    put(emitter, "{");
    emit_options(emitter, node->items);
    put(emitter, "})");
}

static void emit_builtin(Emitter *emitter, const Node *node)
{
    put(emitter, "path=\"\",kind=\"%s\",ports={", node->member);
    EACH (port, node->items) {
        if ((*port)->kind != NODE_DECLARE)
            continue;
        begin_call(emitter, "{at=", *port);
        put(emitter, "causality=\"%s\",type=\"%s\",name=", (*port)->member,
            type_family((*port)->type));
        put_string(emitter, (*port)->text);
        put(emitter, "},");
    }
    put(emitter, "},");
}

void emit_model(Emitter *emitter, const Node *node)
{
    begin_call(emitter, "S.model(", node);
    emit_name(emitter, node->left);
    begin_call(emitter, ",{path_at=", node->right);
    if (node->member) {
        emit_builtin(emitter, node);
    } else {
        begin_call(emitter, "path=S.beside(", node);
        emit_as(emitter, node->right, plain_type(BASE_STRING));
        put(emitter, "),");
    }
    emit_options(emitter, node->body->items);
    put(emitter, "parameters={");
    EACH (item, node->items) {
        if ((*item)->kind != NODE_CLAUSE)
            continue;
        put(emitter, "{");
        put_name(emitter, NULL, (*item)->text, (*item)->position);
        put(emitter, ",");
        emit_terms(emitter, (*item)->right, false);
        put(emitter, "},");
    }
    put(emitter, "}})");
}

static void emit_clause(Emitter *emitter, const Node *clause)
{
    put(emitter, "%s=", clause->text);
    if (!clause->right)
        put(emitter, "true");
    else if (text_equal(clause->text, "algorithm"))
        emit_expression(emitter, clause->right);
    else if (text_index(clause->text,
                        (const char *[]){"step_when", "swap_when", "revert_when", NULL}) >= 0)
        emit_terms(emitter, clause->right, true);
    else
        emit_as(emitter, clause->right, plain_type(BASE_REAL));
    put(emitter, ",");
}

// Its operands are the source, the targets and the delivery.
static void emit_swap_connect(Emitter *emitter, const Node *node)
{
    Node *const *operands = node->items.items;
    EACH (target, operands[1]->items) {
        begin_call(emitter, "{", node);
        emit_two_names(emitter, operands[0], *target);
        put(emitter, ",");
        emit_options(emitter, operands[2]->items);
        put(emitter, "},");
    }
}

void emit_swap(Emitter *emitter, const Node *node)
{
    begin_call(emitter, "S.swap(", node);
    emit_two_names(emitter, node->left, node->right);
    put(emitter, ",{");
    EACH (term, node->items)
        ((*term)->kind == NODE_CLAUSE ? emit_clause : emit_swap_connect)(emitter, *term);
    put(emitter, "})");
}

// The models of a script that runs in stages cannot be told where it will end.
void emit_run(Emitter *emitter, const Node *node)
{
    begin_call(emitter, "D.run(", node);
    put(emitter, "{%s", emitter->compiler->runs > 1 ? "horizon=1/0," : "");
    EACH (clause, node->items)
        emit_clause(emitter, *clause);
    put(emitter, "})");
}

void emit_step(Emitter *emitter, const Node *node)
{
    begin_call(emitter, "D.step(", node);
    if (node->right)
        emit_as(emitter, node->right, plain_type(BASE_LONG));
    put(emitter, "%s", node->right ? ")" : "1)");
}

void emit_rehearse(Emitter *emitter, const Node *node)
{
    begin_call(emitter, "S.rehearse(", node);
    emit_as(emitter, node->right, plain_type(BASE_REAL));
    put(emitter, ")");
}

void emit_external(Emitter *emitter, const Node *node)
{
    EACH (model, node->items) {
        put(emitter, "S.external_model(");
        emit_name(emitter, *model);
        put(emitter, ") ");
    }
}

void emit_conventions(Emitter *emitter, const Node *node)
{
    (void)node;
    put(emitter, "S.follow_maestro()");
}
