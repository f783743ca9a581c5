#include "fmi/master/program.h"

#include <string.h>

struct Instruction {
    Op op;
    bool compares_text;
    union {
        const Operand *operand;
        const double *real;
        const int64_t *count;
        const Operator *action;
    };
};

static Instruction compile_term(Arena *arena, const Term *term, const ProgramInputs *inputs)
{
    Instruction instruction = {term->op, term->compares_text && term->op != OP_SELECT,
                               .action = term->action};
    if (term->op == OP_CONSTANT) {
        Operand constant = {term->constant.number};
        if (term->constant.type == TYPE_STRING)
            constant.text = arena_text(arena, term->constant.text);
        instruction.operand = arena_copy(arena, &constant, sizeof constant);
    } else if (term->op == OP_PORT || term->op == OP_CELL) {
        instruction.operand = inputs->locate(inputs->context, term);
    } else if (term->op == OP_TIME || term->op == OP_STEP) {
        instruction.real = term->op == OP_TIME ? inputs->moment.time : inputs->moment.step;
    } else if (term->op == OP_STEPS) {
        instruction.count = inputs->moment.steps;
    }
    return instruction;
}

Program program_compile(Arena *arena, const Expression *expression, const ProgramInputs *inputs)
{
    size_t count = expression->terms.count;
    Instruction *code = ARENA_ARRAY(arena, Instruction, count);
    for (size_t i = 0; i < count; i++)
        code[i] = compile_term(arena, &expression->terms.items[i], inputs);
    return (Program){code, code + count, ARENA_ARRAY(arena, Operand, count + 1), expression->type};
}

static inline double combine(const Instruction *at, double a, double b)
{
    switch (at->op) {
    case OP_ADD:
        return a + b;
    case OP_SUBTRACT:
        return a - b;
    case OP_MULTIPLY:
        return a * b;
    case OP_DIVIDE:
        return a / b;
    case OP_LESS:
        return a < b;
    case OP_AT_MOST:
        return a <= b;
    case OP_GREATER:
        return a > b;
    case OP_AT_LEAST:
        return a >= b;
    case OP_EQUAL:
        return a == b;
    case OP_UNEQUAL:
        return a != b;
    case OP_AND:
        return a != 0 && b != 0;
    case OP_OR:
        return a != 0 || b != 0;
    default:
        return at->action->of_two(a, b);
    }
}

// Nothing has a side effect, so && and || need not cut short.
Value program_run(const Program *program)
{
    Operand *top = program->stack;
    for (const Instruction *at = program->first; at < program->end; at++) {
        switch (at->op) {
        case OP_CONSTANT:
        case OP_PORT:
        case OP_CELL:
            *++top = *at->operand;
            break;
        case OP_TIME:
        case OP_STEP:
            (++top)->number = *at->real;
            break;
        case OP_STEPS:
            (++top)->number = (double)*at->count;
            break;
        case OP_NEGATE:
            top->number = -top->number;
            break;
        case OP_NOT:
            top->number = top->number == 0;
            break;
        case OP_FUNCTION_OF_ONE:
            top->number = at->action->of_one(top->number);
            break;
        case OP_SELECT:
            top -= 2;
            *top = top->number != 0 ? top[1] : top[2];
            break;
        default:
            top--;
            top->number = at->compares_text ? combine(at, (double)strcmp(top->text, top[1].text), 0)
                                            : combine(at, top->number, top[1].number);
        }
    }
    return operand_load(top, program->type);
}
