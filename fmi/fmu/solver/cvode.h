// SUNDIALS CVODE: BDF with a dense Newton solver, and root finding. Its library is loaded when it
// is first needed, so that other runs do not wait for it. One thread at a time.
#pragma once

#include "fmi/fmu/solver/solver.h"

typedef struct Cvode Cvode;

// It borrows the equations, and `states`, which it reads at a restart and writes at each step.
// NULL, with the model's complaint set, on failure.
Cvode *cvode_new(const Equations *equations, double *states, size_t size, double tolerance,
                 double longest_step);
void cvode_free(Cvode *cvode); // accepts NULL

Status cvode_restart(Cvode *cvode, double time);

// One of its own steps, no further than the limit or a zero of an event indicator.
Status cvode_step(Cvode *cvode, double limit, double *reached, bool *is_at_root);
