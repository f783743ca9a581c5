// Recognises the loops that only count, which Lua has a quicker statement for.
#include "vm/mabl/emitter.h"

#include "base/text.h"

static bool names(const Node *node, const Symbol *symbol)
{
    return node->kind == NODE_NAME && node->symbol == symbol;
}

static bool may_assign(const Node *node, const Symbol *symbol)
{
    if (!node)
        return false;
    if ((node->kind == NODE_ASSIGN && names(node->left, symbol)) ||
        (node->kind == NODE_REFERENCE && names(node->right, symbol)))
        return true;
    EACH (item, node->items)
        if (may_assign(*item, symbol))
            return true;
    return may_assign(node->left, symbol) || may_assign(node->right, symbol) ||
           may_assign(node->condition, symbol) || may_assign(node->body, symbol);
}

static bool is_int_literal(const Node *node)
{
    return node->kind == NODE_NUMBER && node->is_whole && node->number >= 0 &&
           node->number <= INT32_MAX;
}

const Symbol *loop_counter(const Node *loop)
{
    const Node *start = loop->left, *test = loop->condition, *next = loop->right;
    if (!start || !test || !next || start->kind != NODE_DECLARATIONS || start->items.count != 1)
        return NULL;
    const Symbol *counter = start->items.items[0]->symbol;
    bool is_bounded = test->kind == NODE_BINARY && text_equal(test->text, "<") &&
                      names(test->left, counter) && is_int_literal(test->right);
    const Node *sum = next->kind == NODE_ASSIGN && names(next->left, counter) ? next->right : NULL;
    bool adds_one = sum && sum->kind == NODE_BINARY && text_equal(sum->text, "+") &&
                    names(sum->left, counter) && is_int_literal(sum->right) &&
                    sum->right->number == 1;
    return is_bounded && adds_one && type_is(counter->type, BASE_INT) &&
                   counter->home == HOME_LOCAL && !may_assign(loop->body, counter)
               ? counter
               : NULL;
}
