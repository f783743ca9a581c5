#include "vm/mabl/checker.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

// A literal is as narrow as its value allows, so that it fits wherever its value does.
static Base narrowest(double whole)
{
    return whole >= -128 && whole <= 255        ? BASE_BYTE
           : whole >= -32768 && whole <= 32767  ? BASE_SHORT
           : whole >= -0x1p31 && whole < 0x1p31 ? BASE_INT
                                                : BASE_LONG;
}

static bool is_loose(MablType type)
{
    return type_is(type, BASE_ANY);
}

// In messages, a literal has the type that its writer would give it.
static const char *describe(Checker *checker, const Node *node)
{
    bool is_number = type_is_number(node->type) && node->kind != NODE_NAME;
    return is_number ? type_family(node->type) : type_text(checker->compiler, node->type);
}

static bool fits_by_value(const Node *node, MablType wanted)
{
    if (!type_is_integer(wanted))
        return false;
    // As in C, so that `int half = n / 2` means what it says.
    if (node->kind == NODE_BINARY && text_equal(node->text, "/"))
        return type_is_integer(node->left->type) && type_is_integer(node->right->type);
    double value = node->number;
    return node->kind == NODE_NUMBER && value == floor(value) && fabs(value) <= 0x1p53 &&
           (type_accepts(wanted, plain_type(narrowest(value))) ||
            (wanted.base == BASE_UINT && value >= 0 && value < 0x1p32));
}

static void check_list(Checker *checker, Node *list, MablType wanted, const char *what)
{
    if (!wanted.rank && !is_loose(wanted))
        compile_fail(checker->compiler, list->position, "%s must be of type %s, not a list", what,
                     type_text(checker->compiler, wanted));
    EACH (item, list->items)
        check_value(checker, *item, type_of_element(wanted), "each item");
    list->type = wanted;
}

void check_value(Checker *checker, Node *node, MablType wanted, const char *what)
{
    if (node->kind == NODE_LIST) {
        check_list(checker, node, wanted, what);
        return;
    }
    MablType given = check_expression(checker, node);
    if (type_accepts(wanted, given) || fits_by_value(node, wanted))
        return;
    bool loses_fraction =
        type_is_integer(wanted) && type_is_number(given) && !type_is_integer(given);
    compile_fail(checker->compiler, node->position, "%s must be of type %s, not %s%s", what,
                 type_text(checker->compiler, wanted), describe(checker, node),
                 loses_fraction ? "; use round(), floor() or trunc()" : "");
}

static noreturn void fail_unknown_name(Checker *checker, const Node *node)
{
    Nearest nearest = {.word = node->text};
    for (const Scope *scope = checker->scope; scope; scope = scope->outer)
        EACH (symbol, scope->symbols)
            nearest_offer(&nearest, (*symbol)->name);
    nearest_offer(&nearest, "time");
    if (!nearest.best && checker->compiler->has_external)
        compile_fail(checker->compiler, node->position,
                     "there is no variable '%s'; if it is the running script's, declare it, as in "
                     "`external real %s;`",
                     node->text, node->text);
    compile_fail(checker->compiler, node->position, "there is no variable '%s'%s", node->text,
                 nearest_hint(&nearest));
}

static MablType check_name(Checker *checker, Node *node)
{
    static const char *const clock[] = {"time", "step", "steps", NULL};
    node->symbol = find_symbol(checker, node->text);
    if (!node->symbol) {
        Symbol implied = {node->text, plain_type(BASE_ANY), .home = HOME_LOOKUP};
        if (text_index(node->text, clock) >= 0) {
            implied.type = plain_type(text_equal(node->text, "steps") ? BASE_INT : BASE_REAL);
            implied.home = HOME_CLOCK;
        } else if (checker->compiler->unit->mode == MABL_FILE) {
            fail_unknown_name(checker, node);
        }
        node->symbol = arena_copy(&checker->compiler->arena, &implied, sizeof implied);
    }
    const Symbol *symbol = node->symbol;
    if (symbol->declaration && symbol->declaration->kind == NODE_FUNCTION)
        compile_fail(checker->compiler, node->position, "'%s' is a function; call it, as in %s()",
                     node->text, node->text);
    node->reads_run = symbol->home == HOME_CLOCK;
    node->reads_shared = symbol->home == HOME_SHARED || symbol->home == HOME_LOOKUP;
    return symbol->type;
}

static MablType check_index(Checker *checker, Node *node)
{
    MablType array = check_expression(checker, node->left);
    if (!array.rank && !is_loose(array))
        compile_fail(checker->compiler, node->position,
                     "only an array has items, and this is of type %s",
                     describe(checker, node->left));
    check_value(checker, node->right, plain_type(BASE_LONG), "an index");
    return type_of_element(array);
}

static noreturn void fail_operands(Checker *checker, const Node *node)
{
    compile_fail(checker->compiler, node->position, "'%s' cannot be applied to %s%s%s", node->text,
                 node->left ? describe(checker, node->left) : "", node->left ? " and " : "",
                 describe(checker, node->right));
}

static MablType check_unary(Checker *checker, Node *node)
{
    MablType operand = check_expression(checker, node->right);
    bool is_not = text_equal(node->text, "!");
    if (!is_loose(operand) && !(is_not ? type_is(operand, BASE_BOOL) : type_is_number(operand)))
        fail_operands(checker, node);
    return is_not ? plain_type(BASE_BOOL) : operand;
}

static bool could_be_number(MablType type)
{
    return type_is_number(type) || is_loose(type);
}

static bool could_be(MablType type, Base base)
{
    return type_is(type, base) || is_loose(type);
}

static MablType check_arithmetic(Checker *checker, const Node *node, MablType left, MablType right)
{
    if (text_equal(node->text, "+") &&
        (type_is(left, BASE_STRING) || type_is(right, BASE_STRING)) &&
        (type_is_scalar(left) || is_loose(left)) && (type_is_scalar(right) || is_loose(right)))
        return plain_type(BASE_STRING);
    if (!could_be_number(left) || !could_be_number(right))
        fail_operands(checker, node);
    if (is_loose(left) || is_loose(right))
        return plain_type(text_equal(node->text, "/") ? BASE_REAL : BASE_ANY);
    Base wider = left.base > right.base ? left.base : right.base;
    return plain_type(text_equal(node->text, "/") && wider < BASE_FLOAT ? BASE_REAL : wider);
}

static MablType check_binary(Checker *checker, Node *node)
{
    MablType left = check_expression(checker, node->left);
    MablType right = check_expression(checker, node->right);
    bool are_numbers = could_be_number(left) && could_be_number(right), is_sound;
    if (strchr("&|", node->text[0]))
        is_sound = could_be(left, BASE_BOOL) && could_be(right, BASE_BOOL);
    else if (strchr("=!", node->text[0]))
        is_sound = are_numbers || type_accepts(left, right) || type_accepts(right, left);
    else if (strchr("<>", node->text[0]))
        is_sound = are_numbers || (could_be(left, BASE_STRING) && could_be(right, BASE_STRING));
    else
        return check_arithmetic(checker, node, left, right);
    if (!is_sound || type_is(left, BASE_VOID) || type_is(right, BASE_VOID))
        fail_operands(checker, node);
    return plain_type(BASE_BOOL);
}

static MablType check_select(Checker *checker, Node *node)
{
    check_value(checker, node->condition, plain_type(BASE_BOOL), "a condition");
    MablType left = check_expression(checker, node->left);
    MablType right = check_expression(checker, node->right);
    if (!type_accepts(left, right) && !type_accepts(right, left))
        fail_operands(checker, node);
    return is_loose(right) || !type_accepts(left, right) ? right : left;
}

static MablType check_kind(Checker *checker, Node *node)
{
    switch (node->kind) {
    case NODE_NUMBER:
        return plain_type(node->is_whole ? narrowest(node->number) : BASE_FLOAT);
    case NODE_STRING:
        return plain_type(BASE_STRING);
    case NODE_BOOL:
        return plain_type(BASE_BOOL);
    case NODE_NULL:
        return plain_type(BASE_NULL);
    case NODE_NAME:
        return check_name(checker, node);
    case NODE_PORT:
        node->reads_run = true;
        return plain_type(BASE_ANY);
    case NODE_INDEX:
        return check_index(checker, node);
    case NODE_CALL:
        return check_call(checker, node);
    case NODE_METHOD:
        return check_method(checker, node);
    case NODE_EXPAND:
        return check_expansion(checker, node);
    case NODE_REFERENCE:
        compile_fail(checker->compiler, node->position,
                     "`ref` is only for a module's `out` parameter");
    case NODE_UNARY:
        return check_unary(checker, node);
    case NODE_BINARY:
        return check_binary(checker, node);
    default:
        return check_select(checker, node);
    }
}

static void inherit_reads(Node *node, const Node *child)
{
    node->reads_run |= child && child->reads_run;
    node->reads_shared |= child && child->reads_shared;
}

MablType check_expression(Checker *checker, Node *node)
{
    node->type = check_kind(checker, node);
    inherit_reads(node, node->left);
    inherit_reads(node, node->right);
    inherit_reads(node, node->condition);
    EACH (item, node->items)
        inherit_reads(node, *item);
    return node->type;
}
