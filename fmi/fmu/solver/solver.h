// Integrates a Model Exchange FMU, of either version, from one communication point to the next.
// All that it keeps between them is saved with the course, so a run that is rolled back or resumed
// gives the same bits. One thread at a time.
#pragma once

#include "fmi/fmu/solver/equations.h"

typedef enum {
    METHOD_OWN, // the FMU's: co-simulation
    METHOD_ARKODE,
    METHOD_EULER,
} Method;

extern const char *const METHOD_NAMES[]; // NULL-terminated

typedef struct SolverOptions {
    Method method;
    double longest_step;
} SolverOptions;

enum {
    EVENT_ROUND_LIMIT = 10000 // at one instant
};

typedef struct Solver Solver;

// The tolerance may be NAN. NULL, with the model's last error set, on failure.
Solver *solver_new(const Equations *equations, SolverOptions options, double tolerance);
void solver_free(Solver *solver); // accepts NULL

// Stops early only on a failure, or if the model wants to end. It is final if the model will not be
// rolled back to the start of this step.
Status solver_advance(Solver *solver, double time, double length, bool is_final);

// Whether two times are the same but for rounding, or the first is later.
bool time_has_come(double now, double time);

// By how much an event may miss the end of a step and still be taken there: an FMU that adds up its
// periods gathers rounding errors.
double time_slack(double end, double length);

// A course, with what the solver keeps, goes in front of the FMU's serialised state. Restoring
// moves past it. The solver may be NULL.
void course_save(const Course *course, const Solver *solver, Buffer *state);
bool course_restore(Course *course, Solver *solver, const void **state, size_t *size);
