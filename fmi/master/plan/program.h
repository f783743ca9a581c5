// An expression made ready for the step loop: running one allocates nothing and looks nothing up.
// It lives in the caller's arena, and borrows the expression. One thread at a time.
#pragma once

#include "fmi/model/clock.h"
#include "fmi/scenario/expression.h"

typedef struct Instruction Instruction;

typedef struct Program {
    Instruction *first, *end;
    const Operand *result, *origin; // the second: as it was compiled
    Type type;
} Program;

// What `time`, `step` and `steps` read.
typedef struct Moment {
    const double *time, *step;
    const int64_t *steps;
} Moment;

static inline Moment clock_moment(const Clock *clock)
{
    return (Moment){&clock->now, &clock->step, &clock->steps};
}

// Where the program will find its values.
typedef struct ProgramInputs {
    Moment moment;
    const Operand *(*locate)(void *context, const Term *term); // for each port and script variable
    void *context;
} ProgramInputs;

Program program_compile(Arena *arena, const Expression *expression, const ProgramInputs *inputs);

// Has it read one of the operands that `locate` gave from another place.
void program_redirect(Program *program, const Operand *origin, const Operand *instead);

// A string result is borrowed from an operand.
Value program_run(const Program *program);

// The same, untyped. It lasts until the next run.
const Operand *program_work_out(const Program *program);
