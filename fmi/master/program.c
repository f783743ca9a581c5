// The postfix terms become instructions that name their operands, so that a value which is only
// read costs no instruction.
#include "fmi/master/program.h"

#include <string.h>

struct Instruction {
    Op op;
    bool compares_text;
    const Operand *operands[3];
    union {
        const int64_t *count;
        const Operator *action;
    };
    Operand result;
};

// NULL for a term that has to be worked out.
static const Operand *find_operand(Arena *arena, const Term *term, const ProgramInputs *inputs)
{
    if (term->op == OP_PORT || term->op == OP_CELL)
        return inputs->locate(inputs->context, term);
    if (term->op == OP_TIME || term->op == OP_STEP)
        return (const Operand *)(term->op == OP_TIME ? inputs->moment.time : inputs->moment.step);
    if (term->op != OP_CONSTANT)
        return NULL;
    Operand constant = {term->constant.number};
    if (term->constant.type == TYPE_STRING)
        constant.text = arena_text(arena, term->constant.text);
    return arena_copy(arena, &constant, sizeof constant);
}

Program program_compile(Arena *arena, const Expression *expression, const ProgramInputs *inputs)
{
    Instruction *code = ARENA_ARRAY(arena, Instruction, expression->terms.count), *next = code;
    const Operand **stack = ARENA_ARRAY(arena, const Operand *, expression->terms.count + 1),
                  **top = stack;
    EACH (term, expression->terms) {
        const Operand *operand = find_operand(arena, term, inputs);
        if (!operand) {
            *next = (Instruction){term->op, term->compares_text && term->op != OP_SELECT,
                                  .action = term->action};
            int arity = term->op == OP_STEPS ? 0 : term->action->arity;
            top -= arity;
            for (int i = 0; i < 3; i++)
                next->operands[i] = i < arity ? top[i] : &next->result;
            if (term->op == OP_STEPS)
                next->count = inputs->moment.steps;
            operand = &next++->result;
        }
        *top++ = operand;
    }
    return (Program){code, next, *stack, expression->type};
}

static inline double work_out(const Instruction *at, double a, double b)
{
    switch (at->op) {
    case OP_STEPS:
        return (double)*at->count;
    case OP_NEGATE:
        return -a;
    case OP_NOT:
        return a == 0;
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
    case OP_FUNCTION_OF_ONE:
        return at->action->of_one(a);
    default:
        return at->action->of_two(a, b);
    }
}

// Nothing has a side effect, so && and || need not cut short.
const Operand *program_work_out(const Program *program)
{
    for (Instruction *at = program->first; at < program->end; at++) {
        const Operand *a = at->operands[0], *b = at->operands[1];
        if (at->op == OP_SELECT)
            at->result = *(a->number != 0 ? b : at->operands[2]);
        else if (at->compares_text)
            at->result.number = work_out(at, strcmp(a->text, b->text), 0);
        else
            at->result.number = work_out(at, a->number, b->number);
    }
    return program->result;
}

Value program_run(const Program *program)
{
    return operand_load(program_work_out(program), program->type);
}
