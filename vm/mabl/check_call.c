// Calls: of the script's own functions, of built-in ones, and of objects' methods.
#include "vm/mabl/checker.h"

#include "base/text.h"
#include "fmi/scenario/expression.h"

#include <ctype.h>

static void check_count(Checker *checker, const Node *call, size_t wanted)
{
    if (call->items.count != wanted)
        compile_fail(checker->compiler, call->position, "'%s' takes %zu argument%s, not %zu",
                     call->text, wanted, wanted == 1 ? "" : "s", call->items.count);
}

static void check_any_arguments(Checker *checker, Node *call)
{
    EACH (argument, call->items)
        check_value(checker, *argument, plain_type(BASE_ANY), "an argument");
}

static bool is_function(const Operator *action)
{
    return action->op >= OP_FUNCTION_OF_ONE && isalpha((unsigned char)action->name[0]);
}

static MablType check_mathematical(Checker *checker, Node *call, const Operator *action)
{
    Base widest = BASE_INT;
    check_count(checker, call, (size_t)action->arity);
    EACH (argument, call->items) {
        check_value(checker, *argument, plain_type(BASE_REAL), "the argument");
        Base base = (*argument)->type.base;
        widest = base == BASE_ANY || widest == BASE_ANY ? BASE_ANY : base > widest ? base : widest;
    }
    return plain_type(action->typing == GIVES_WIDEST ? widest
                      : action->typing == GIVES_REAL ? BASE_REAL
                                                     : BASE_INT);
}

static noreturn void fail_unknown_function(Checker *checker, const Node *call)
{
    Nearest nearest = {.word = call->text};
    for (const Scope *scope = checker->scope; scope; scope = scope->outer)
        EACH (symbol, scope->symbols)
            if ((*symbol)->declaration->kind == NODE_FUNCTION)
                nearest_offer(&nearest, (*symbol)->name);
    for (const Operator *action = OPERATORS; action->name; action++)
        if (is_function(action))
            nearest_offer(&nearest, action->name);
    nearest_offer(&nearest, "print");
    nearest_offer(&nearest, "length");
    compile_fail(checker->compiler, call->position, "there is no function '%s'%s", call->text,
                 nearest_hint(&nearest));
}

// A call with no symbol is of the run-time library's function of that name.
MablType check_call(Checker *checker, Node *call)
{
    Symbol *symbol = find_symbol(checker, call->text);
    const Operator *action = operator_find(call->text);
    if (symbol && symbol->declaration->kind == NODE_FUNCTION) {
        call->symbol = symbol;
        return check_arguments(checker, call, symbol->declaration);
    }
    if (action && is_function(action))
        return check_mathematical(checker, call, action);
    check_any_arguments(checker, call);
    if (text_equal(call->text, "load"))
        return check_load(checker, call);
    if (text_equal(call->text, "previous")) {
        check_count(checker, call, 1);
        if (call->items.items[0]->kind != NODE_PORT)
            compile_fail(checker->compiler, call->position, "'previous' takes a port");
        return plain_type(BASE_ANY);
    }
    if (text_equal(call->text, "print") || text_equal(call->text, "unload"))
        return plain_type(BASE_VOID);
    if (text_equal(call->text, "length")) {
        check_count(checker, call, 1);
        MablType type = call->items.items[0]->type;
        if (!type.rank && type.base != BASE_STRING && type.base != BASE_ANY)
            compile_fail(checker->compiler, call->position, "only an array or string has a length");
        return plain_type(BASE_INT);
    }
    if (checker->compiler->unit->mode != MABL_PROMPT)
        fail_unknown_function(checker, call);
    call->symbol = ARENA_NEW(&checker->compiler->arena, Symbol);
    *call->symbol = (Symbol){call->text, plain_type(BASE_ANY), .home = HOME_LOOKUP};
    return plain_type(BASE_ANY);
}

MablType check_method(Checker *checker, Node *call)
{
    const Node *object = call->left;
    bool is_undeclared = object->kind == NODE_NAME && !find_symbol(checker, object->text);
    if (is_undeclared && find_module(checker->compiler, object->text))
        compile_fail(checker->compiler, object->position,
                     "'%s' is a module; load it first, as in `%s m = load(\"%s\");`", object->text,
                     object->text, object->text);
    if (is_undeclared && checker->compiler->has_scenario && call->items.count)
        compile_fail(checker->compiler, call->position,
                     "there is no object '%s' to call; a variable with brackets in its name is "
                     "quoted, as in %s.\"%s(x)\"",
                     object->text, object->text, call->text);
    MablType type = check_expression(checker, call->left);
    if (type_is(type, BASE_NAMED))
        return check_module_call(checker, call, type.name);
    if (!type_is(type, BASE_ANY))
        compile_fail(checker->compiler, call->position, "a value of type %s has no function '%s'",
                     type_text(checker->compiler, type), call->text);
    check_any_arguments(checker, call);
    return plain_type(BASE_ANY);
}
