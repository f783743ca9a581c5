// The postfix terms become instructions that name their operands, so that a value which is only
// read costs no instruction.
#include "fmi/master/plan/program.h"

#include <string.h>

struct Instruction {
    Op op;
    const Operand *operands[3], *origins[3]; // the second: as they were compiled
    struct Instruction *settles;             // the && that is false if this is
    union {
        const int64_t *count;
        const Operator *action;
    };
    Operand result;
};

static const Operand ZERO = {0};

// NULL for a term that has to be worked out.
static const Operand *find_operand(Arena *arena, const Term *term, const ProgramInputs *inputs)
{
    if (term->op == OP_PORT || term->op == OP_VARIABLE)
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

static Instruction new_instruction(Op op, const Operand *const *operands, int arity)
{
    Instruction instruction = {.op = op};
    for (int i = 0; i < 3; i++)
        instruction.operands[i] = instruction.origins[i] = i < arity ? operands[i] : &ZERO;
    return instruction;
}

static void let_settle(Instruction *code, Instruction *conjunction, const Operand *first)
{
    for (Instruction *earlier = code; earlier < conjunction; earlier++)
        if (&earlier->result == first)
            earlier->settles = conjunction;
}

Program program_compile(Arena *arena, const Expression *expression, const ProgramInputs *inputs)
{
    Instruction *code = ARENA_ARRAY(arena, Instruction, 2 * expression->terms.count), *next = code;
    const Operand **stack = ARENA_ARRAY(arena, const Operand *, expression->terms.count + 1),
                  **top = stack;
    EACH (term, expression->terms) {
        const Operand *operand = find_operand(arena, term, inputs);
        if (!operand) {
            int arity = term->op == OP_STEPS ? 0 : term->action->arity;
            top -= arity;
            if (term->compares_text && term->op != OP_SELECT) {
                *next = new_instruction(OP_COMPARE_TEXT, top, 2);
                top[0] = &next++->result;
                top[1] = &ZERO;
            }
            *next = new_instruction(term->op, top, arity);
            next->action = term->action;
            if (term->op == OP_STEPS)
                next->count = inputs->moment.steps;
            if (term->op == OP_AND)
                let_settle(code, next, top[0]);
            operand = &next++->result;
        }
        *top++ = operand;
    }
    return (Program){code, next, *stack, *stack, expression->type};
}

void program_redirect(Program *program, const Operand *origin, const Operand *instead)
{
    for (Instruction *at = program->first; at < program->end; at++)
        for (int i = 0; i < 3; i++)
            at->operands[i] = at->origins[i] == origin ? instead : at->operands[i];
    program->result = program->origin == origin ? instead : program->result;
}

__attribute__((always_inline)) static inline double work_out(const Instruction *at)
{
    double a = at->operands[0]->number, b = at->operands[1]->number;
    switch (at->op) {
    case OP_COMPARE_TEXT:
        return (double)strcmp(at->operands[0]->text, at->operands[1]->text);
    case OP_SELECT: // a string's pointer passes through whole, as nothing is done to the bits
        return a != 0 ? b : at->operands[2]->number;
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

const Operand *program_work_out(const Program *program)
{
    for (Instruction *at = program->first; at < program->end; at++) {
        double result = work_out(at);
        while (at->settles && result == 0)
            at = at->settles, result = 0;
        at->result.number = result;
    }
    return program->result;
}

Value program_run(const Program *program)
{
    return operand_load(program_work_out(program), program->type);
}
