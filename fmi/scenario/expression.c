#include "fmi/scenario/expression.h"

#include "base/shared.h"
#include "base/text.h"

#include <math.h>

static void destroy_variable(void *block)
{
    ScriptVariable *script_variable = block;
    if (script_variable->type == TYPE_STRING)
        free(script_variable->value.text);
    free(script_variable->name);
}

ScriptVariable *script_variable_new(const char *name, Value value)
{
    ScriptVariable *script_variable = shared_new(sizeof *script_variable, destroy_variable);
    script_variable->name = memory_text(name);
    script_variable->type = value.type;
    operand_store(&script_variable->value, value);
    return script_variable;
}

Value operand_load(const Operand *operand, Type type)
{
    return type == TYPE_STRING ? (Value){type, 0, operand->text}
                               : (Value){type, operand->number, ""};
}

void operand_store(Operand *operand, Value value)
{
    if (value.type == TYPE_STRING)
        memory_assign_text(&operand->text, value.text);
    else
        operand->number = value.number;
}

static double sign(double x)
{
    return (x > 0) - (x < 0);
}

#define SYMBOL(name, op, arity, typing)                                                            \
    {                                                                                              \
        name, op, arity, typing, NULL, NULL                                                        \
    }
#define OF_ONE(name, function, typing)                                                             \
    {                                                                                              \
        name, OP_FUNCTION_OF_ONE, 1, typing, function, NULL                                        \
    }
#define OF_TWO(name, function, typing)                                                             \
    {                                                                                              \
        name, OP_FUNCTION_OF_TWO, 2, typing, NULL, function                                        \
    }

const Operator OPERATORS[] = {
    SYMBOL("time", OP_TIME, 0, GIVES_REAL),
    SYMBOL("step", OP_STEP, 0, GIVES_REAL),
    SYMBOL("steps", OP_STEPS, 0, GIVES_INTEGER),
    SYMBOL("negate", OP_NEGATE, 1, GIVES_WIDEST),
    SYMBOL("!", OP_NOT, 1, GIVES_LOGIC),
    SYMBOL("+", OP_ADD, 2, GIVES_WIDEST),
    SYMBOL("-", OP_SUBTRACT, 2, GIVES_WIDEST),
    SYMBOL("*", OP_MULTIPLY, 2, GIVES_WIDEST),
    SYMBOL("/", OP_DIVIDE, 2, GIVES_REAL),
    SYMBOL("<", OP_LESS, 2, GIVES_ORDER),
    SYMBOL("<=", OP_AT_MOST, 2, GIVES_ORDER),
    SYMBOL(">", OP_GREATER, 2, GIVES_ORDER),
    SYMBOL(">=", OP_AT_LEAST, 2, GIVES_ORDER),
    SYMBOL("==", OP_EQUAL, 2, GIVES_ORDER),
    SYMBOL("!=", OP_UNEQUAL, 2, GIVES_ORDER),
    SYMBOL("&&", OP_AND, 2, GIVES_LOGIC),
    SYMBOL("||", OP_OR, 2, GIVES_LOGIC),
    SYMBOL("?", OP_SELECT, 3, GIVES_EITHER),
    OF_TWO("%", fmod, GIVES_WIDEST),
    OF_TWO("min", fmin, GIVES_WIDEST),
    OF_TWO("max", fmax, GIVES_WIDEST),
    OF_TWO("pow", pow, GIVES_REAL),
    OF_TWO("atan2", atan2, GIVES_REAL),
    OF_ONE("abs", fabs, GIVES_WIDEST),
    OF_ONE("sign", sign, GIVES_INTEGER),
    OF_ONE("floor", floor, GIVES_INTEGER),
    OF_ONE("ceil", ceil, GIVES_INTEGER),
    OF_ONE("round", round, GIVES_INTEGER),
    OF_ONE("trunc", trunc, GIVES_INTEGER),
    OF_ONE("sqrt", sqrt, GIVES_REAL),
    OF_ONE("cbrt", cbrt, GIVES_REAL),
    OF_ONE("exp", exp, GIVES_REAL),
    OF_ONE("expm1", expm1, GIVES_REAL),
    OF_ONE("log", log, GIVES_REAL),
    OF_ONE("log2", log2, GIVES_REAL),
    OF_ONE("log10", log10, GIVES_REAL),
    OF_ONE("log1p", log1p, GIVES_REAL),
    OF_ONE("sin", sin, GIVES_REAL),
    OF_ONE("cos", cos, GIVES_REAL),
    OF_ONE("tan", tan, GIVES_REAL),
    OF_ONE("asin", asin, GIVES_REAL),
    OF_ONE("acos", acos, GIVES_REAL),
    OF_ONE("atan", atan, GIVES_REAL),
    OF_ONE("sinh", sinh, GIVES_REAL),
    OF_ONE("cosh", cosh, GIVES_REAL),
    OF_ONE("tanh", tanh, GIVES_REAL),
    {0},
};

const Operator *operator_find(const char *name)
{
    for (const Operator *action = OPERATORS; action->name; action++)
        if (text_equal(action->name, name))
            return action;
    return NULL;
}

static void destroy_expression(void *block)
{
    arena_free(&((Expression *)block)->arena);
}

Expression *expression_new(const char *text, SourceLocation location)
{
    Expression *expression = shared_new(sizeof *expression, destroy_expression);
    expression->text = arena_text(&expression->arena, text);
    expression->location = location;
    arena_hold(&expression->arena, location.source);
    return expression;
}

Expression *expression_constant(Value value, SourceLocation location)
{
    Buffer text = {0};
    value_describe(&text, value);
    Expression *expression = expression_new(buffer_text(&text), location);
    buffer_free(&text);
    expression_append(expression, (Term){OP_CONSTANT, location, .constant = value});
    expression->type = value.type;
    return expression;
}

void expression_append(Expression *expression, Term term)
{
    Arena *arena = &expression->arena;
    term.constant.text = arena_text(arena, term.constant.text);
    term.model_name = arena_text(arena, term.model_name);
    term.name = arena_text(arena, term.name);
    arena_hold(arena, term.location.source);
    arena_hold(arena, term.port.model);
    arena_hold(arena, term.script_variable);
    LIST_APPEND(arena, expression->terms, term);
}

static Type widest(const Type *types, int count)
{
    for (int i = 0; i < count; i++)
        if (types[i] == TYPE_REAL)
            return TYPE_REAL;
    return TYPE_INTEGER;
}

static bool check_pair(Term *term, const Type *pair, Error *error)
{
    term->compares_text = pair[0] == TYPE_STRING;
    return term->compares_text == (pair[1] == TYPE_STRING) ||
           fail_at(error, term->location, "'%s' cannot be applied to %s and %s", term->action->name,
                   TYPE_NAMES[pair[0]], TYPE_NAMES[pair[1]]);
}

// Replaces the operands' types with the result's. A bool counts as 0 or 1 among numbers.
static bool check_operator(Term *term, Type *operands, Error *error)
{
    const Operator *action = term->action;
    int conditions = action->typing == GIVES_LOGIC ? action->arity : action->typing == GIVES_EITHER;
    for (int i = 0; i < conditions; i++)
        if (operands[i] != TYPE_BOOLEAN)
            return fail_at(error, term->location,
                           "'%s' needs a bool, not this %s; compare it, as in x != 0", action->name,
                           TYPE_NAMES[operands[i]]);
    for (int i = 0; action->typing <= GIVES_WIDEST && i < action->arity; i++)
        if (operands[i] == TYPE_STRING)
            return fail_at(error, term->location, "'%s' needs a number here, not a string",
                           action->op == OP_NEGATE ? "-" : action->name);
    if (action->typing == GIVES_ORDER && !check_pair(term, operands, error))
        return false;
    if (action->typing == GIVES_EITHER && !check_pair(term, operands + 1, error))
        return false;
    if (action->typing == GIVES_EITHER)
        operands[0] = operands[1] == operands[2] ? operands[1] : widest(operands + 1, 2);
    else if (action->typing == GIVES_WIDEST)
        operands[0] = widest(operands, action->arity);
    else
        operands[0] = action->typing == GIVES_REAL      ? TYPE_REAL
                      : action->typing == GIVES_INTEGER ? TYPE_INTEGER
                                                        : TYPE_BOOLEAN;
    return true;
}

static Type leaf_type(const Term *term)
{
    return term->op == OP_PORT       ? term->port.variable->type
           : term->op == OP_VARIABLE ? term->script_variable->type
                                     : term->constant.type;
}

bool expression_check(Expression *expression, Error *error)
{
    Type *stack = ARENA_ARRAY(&expression->arena, Type, expression->terms.count + 1);
    int depth = 0;
    EACH (term, expression->terms) {
        if (!term->action) {
            stack[depth++] = leaf_type(term);
            continue;
        }
        depth -= term->action->arity;
        if (depth < 0)
            break;
        if (!check_operator(term, &stack[depth++], error))
            return false;
    }
    expression->type = stack[0];
    return depth == 1 || fail_at(error, expression->location, "this expression is malformed");
}

bool expression_suits(const Expression *expression, Type type)
{
    const Term *first = expression->terms.items;
    if (expression->terms.count == 1 && first->op == OP_CONSTANT) {
        Value constant = first->constant;
        return value_convert(&constant, type);
    }
    if (type == TYPE_STRING || expression->type == TYPE_STRING)
        return type == expression->type;
    return type != TYPE_INTEGER || expression->type != TYPE_REAL;
}

static bool same_term(const Term *a, const Term *b)
{
    if (a->op != b->op || a->action != b->action || a->script_variable != b->script_variable)
        return false;
    if (a->op == OP_CONSTANT)
        return value_equal(a->constant, b->constant);
    return a->action || (text_equal(a->name, b->name) &&
                         (a->op == OP_VARIABLE || text_equal(a->model_name, b->model_name)));
}

bool expression_same(const Expression *a, const Expression *b)
{
    if (a->terms.count != b->terms.count)
        return false;
    for (size_t i = 0; i < a->terms.count; i++)
        if (!same_term(&a->terms.items[i], &b->terms.items[i]))
            return false;
    return true;
}

bool expression_reads(const Expression *expression, const Model *model)
{
    if (expression)
        EACH (term, expression->terms)
            if (term->port.model == model)
                return true;
    return false;
}

Port port_successor(Port port, Model *new_model)
{
    Port next = port_namesake(port, new_model);
    if (next.variable &&
        (next.variable->type == TYPE_STRING) != (port.variable->type == TYPE_STRING))
        next.variable = NULL;
    return next;
}

Expression *expression_follow(Expression *expression, const Model *old_model, Model *new_model)
{
    if (!expression_reads(expression, old_model))
        return shared_retain(expression);
    Expression *copy = expression_new(expression->text, expression->location);
    copy->type = expression->type;
    EACH (original, expression->terms) {
        Term term = *original;
        if (term.port.model == old_model && port_successor(term.port, new_model).variable) {
            term.port = port_successor(term.port, new_model);
            term.model_name = new_model->name;
        }
        expression_append(copy, term);
    }
    return copy;
}
