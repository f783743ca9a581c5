#include "vm/mabl/checker.h"

#include "base/text.h"

static void check_statement(Checker *checker, Node *node);

Symbol *find_symbol(const Checker *checker, const char *name)
{
    for (const Scope *scope = checker->scope; scope; scope = scope->outer) {
        size_t index = map_get_text(&scope->names, name);
        if (index != MAP_MISSING)
            return scope->symbols.items[index];
    }
    return NULL;
}

static void enter_scope(Checker *checker)
{
    Scope *scope = ARENA_NEW(&checker->compiler->arena, Scope);
    scope->outer = checker->scope;
    checker->scope = scope;
}

static void leave_scope(Checker *checker)
{
    checker->scope = checker->scope->outer;
}

// The outermost variables are the scenario's: conditions read them live, and later scripts can
// take them over.
static Home home_of(const Checker *checker, const Node *node)
{
    bool is_outermost = !checker->scope->outer;
    if (node->kind == NODE_DECLARE && type_is_scalar(node->type) && !is_plain(checker->compiler) &&
        (is_outermost || node->is_external))
        return HOME_SHARED;
    return is_outermost && checker->compiler->unit->mode == MABL_PROMPT ? HOME_GLOBAL : HOME_LOCAL;
}

static void declare(Checker *checker, Node *node)
{
    Arena *arena = &checker->compiler->arena;
    Scope *scope = checker->scope;
    size_t earlier = map_get_text(&scope->names, node->text);
    if (earlier != MAP_MISSING &&
        !is_plain(checker->compiler)) // Maestro lets the later hide the earlier
        compile_fail(checker->compiler, node->position, "'%s' is already declared, on line %d",
                     node->text, scope->symbols.items[earlier]->declaration->position.line);
    node->symbol = ARENA_NEW(arena, Symbol);
    *node->symbol = (Symbol){node->text, node->type, home_of(checker, node), node, NULL};
    map_put_text(arena, &scope->names, node->text, scope->symbols.count);
    LIST_APPEND(arena, scope->symbols, node->symbol);
}

static void check_type_exists(Checker *checker, MablType type, Position position)
{
    if (type.base != BASE_NAMED || find_module(checker->compiler, type.name))
        return;
    const char *hint = scenario_keyword_hint(checker->compiler, type.name);
    Nearest nearest = {.word = type.name};
    for (Base base = BASE_BOOL; base < BASE_NAMED; base++)
        nearest_offer(&nearest, type_text(checker->compiler, plain_type(base)));
    offer_module_names(checker->compiler, &nearest);
    if (text_equal(type.name, "double") || text_equal(type.name, "boolean"))
        nearest.best = type.name[0] == 'd' ? "real" : "bool";
    compile_fail(checker->compiler, position, "there is no type or statement '%s'%s", type.name,
                 *hint ? hint : nearest_hint(&nearest));
}

static void check_declaration(Checker *checker, Node *node)
{
    Compiler *compiler = checker->compiler;
    if (node->type.base == BASE_VOID)
        compile_fail(compiler, node->position, "a variable cannot be void");
    if (node->is_external && !type_is_scalar(node->type) && !is_plain(compiler))
        compile_fail(
            compiler, node->position,
            "beside scenario statements, only a number, bool, string or model can be external");
    if (node->is_external && node->right)
        compile_fail(compiler, node->right->position,
                     "an external variable has its value already; assign to it in a statement");
    EACH (size, node->items)
        check_value(checker, *size, plain_type(BASE_LONG), "an array's size");
    if (node->right)
        check_value(checker, node->right, node->type,
                    arena_format(&compiler->arena, "'%s'", node->text));
    const Node *size = node->items.count ? node->items.items[0] : NULL;
    if (size && size->kind == NODE_NUMBER && node->right && node->right->kind == NODE_LIST &&
        size->number < (double)node->right->items.count)
        compile_fail(compiler, node->right->position,
                     "this list has %zu items, and '%s' holds %.0f", node->right->items.count,
                     node->text, size->number);
    declare(checker, node);
}

static void check_function(Checker *checker, Node *node)
{
    Checker inner = {checker->compiler, checker->scope, node, 0};
    check_type_exists(checker, node->type, node->position);
    declare(checker, node);
    enter_scope(&inner);
    EACH (parameter, node->items) {
        check_type_exists(checker, (*parameter)->type, (*parameter)->position);
        if ((*parameter)->is_out)
            compile_fail(
                checker->compiler, (*parameter)->position,
                "only a module's function can have `out`; return the value, or pass an array");
        check_declaration(&inner, *parameter);
    }
    check_statement(&inner, node->body);
}

// As in the fmiSwap paper's loop, what one model gave as a bool can be passed on as a number.
static bool passes_bool_on(const Node *node)
{
    const Node *array = node->right->left;
    const Symbol *symbol =
        node->right->kind == NODE_INDEX && array->kind == NODE_NAME ? array->symbol : NULL;
    return symbol && type_is(node->right->type, BASE_BOOL) && node->left->kind == NODE_INDEX &&
           type_is_number(node->left->type);
}

static void check_assignment(Checker *checker, Node *node)
{
    MablType wanted = check_expression(checker, node->left);
    if (node->left->kind == NODE_NAME && node->left->symbol->home == HOME_CLOCK)
        compile_fail(checker->compiler, node->position, "'%s' cannot be assigned to",
                     node->left->text);
    if (node->right->kind == NODE_INDEX)
        check_expression(checker, node->right);
    if (!passes_bool_on(node))
        check_value(checker, node->right, wanted, "the value");
}

static void check_evaluation(Checker *checker, Node *node)
{
    const Node *value = node->right;
    bool is_call =
        value->kind == NODE_CALL || value->kind == NODE_METHOD || value->kind == NODE_EXPAND;
    const char *hint =
        value->kind == NODE_NAME ? scenario_keyword_hint(checker->compiler, value->text) : "";
    if (*hint && !find_symbol(checker, value->text))
        compile_fail(checker->compiler, node->position, "there is no statement '%s'%s", value->text,
                     hint);
    check_expression(checker, node->right);
    if (!is_call && checker->compiler->has_scenario && checker->compiler->unit->mode == MABL_FILE)
        compile_fail(checker->compiler, node->position, "this value is not used");
}

void check_condition(Checker *checker, Node *condition)
{
    if (condition)
        check_value(checker, condition, plain_type(BASE_BOOL), "a condition");
}

static void check_in_scope(Checker *checker, Node *statement)
{
    enter_scope(checker);
    check_statement(checker, statement);
    leave_scope(checker);
}

static void check_loop(Checker *checker, Node *node)
{
    enter_scope(checker);
    check_statement(checker, node->left);
    check_condition(checker, node->condition);
    check_statement(checker, node->right);
    checker->loops++;
    check_in_scope(checker, node->body);
    checker->loops--;
    leave_scope(checker);
}

static void check_return(Checker *checker, Node *node)
{
    const Node *function = checker->function;
    if (!function)
        compile_fail(checker->compiler, node->position, "'return' belongs in a function");
    if (type_is(function->type, BASE_VOID) != !node->right)
        compile_fail(checker->compiler, node->position, "'%s' returns %s", function->text,
                     node->right ? "nothing" : "a value");
    if (node->right)
        check_value(checker, node->right, function->type, "the result");
}

void check_scalar(Checker *checker, Node *value)
{
    MablType type = check_expression(checker, value);
    if (!type_is_scalar(type) && !type_is(type, BASE_ANY))
        compile_fail(checker->compiler, value->position,
                     "a number, bool or string is needed here, not %s",
                     type_text(checker->compiler, type));
}

static void check_statement(Checker *checker, Node *node)
{
    if (!node)
        return;
    switch (node->kind) {
    case NODE_BLOCK:
        enter_scope(checker);
        EACH (item, node->items)
            check_statement(checker, *item);
        leave_scope(checker);
        break;
    case NODE_DECLARATIONS:
        EACH (item, node->items) {
            check_type_exists(checker, (*item)->type, node->position);
            check_declaration(checker, *item);
        }
        break;
    case NODE_FUNCTION:
        check_function(checker, node);
        break;
    case NODE_ASSIGN:
        check_assignment(checker, node);
        break;
    case NODE_EVALUATE:
        check_evaluation(checker, node);
        break;
    case NODE_IF:
    case NODE_TRY:
        check_condition(checker, node->condition);
        check_in_scope(checker, node->body);
        check_in_scope(checker, node->right);
        break;
    case NODE_LOOP:
        check_loop(checker, node);
        break;
    case NODE_BREAK:
    case NODE_CONTINUE:
        if (!checker->loops)
            compile_fail(checker->compiler, node->position, "this belongs in a loop");
        break;
    case NODE_RETURN:
        check_return(checker, node);
        break;
    case NODE_TRANSFER:
        note_offers(checker, node);
        break;
    case NODE_ERROR:
        if (node->right)
            check_scalar(checker, node->right);
        break;
    default:
        if (node->grammar->check)
            node->grammar->check(checker, node);
    }
}

void check_unit(Compiler *compiler, Node *root)
{
    Checker checker = {.compiler = compiler};
    check_imports(compiler);
    enter_scope(&checker);
    if (compiler->unit->mode == MABL_EXPRESSION)
        check_scalar(&checker, root);
    else
        EACH (statement, root->items)
            check_statement(&checker, *statement);
}
