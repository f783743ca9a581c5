// SUNDIALS ARKODE: an implicit Runge-Kutta method, for stiff models and others. A one-step method
// has no history, so a restart costs it no accuracy. The library is loaded when it is first needed,
// so that other runs do not wait for it. One thread at a time.
#pragma once

#include "fmi/fmu/solver/equations.h"

typedef struct Arkode Arkode;

// It borrows the equations, and `states`, which it reads at a restart and writes at each step.
// NULL, with the model's last error set, on failure.
Arkode *arkode_new(const Equations *equations, double *states, double tolerance,
                   double longest_step);
void arkode_free(Arkode *arkode); // accepts NULL

// What follows depends only on the states, and on what arkode_save gives.
Status arkode_restart(Arkode *arkode, double time);

// For the next restart. With 0 it works one out.
void arkode_suggest_step(Arkode *arkode, double step);

// One of its own steps, no further than the limit. After a discard it needs a restart, and
// `reached` is the time that the model could not work at.
Status arkode_step(Arkode *arkode, double limit, double *reached);

// Sets the states to those at a time inside the last step.
void arkode_interpolate(Arkode *arkode, double time);

// Its step and its Jacobian. Restoring anything else, or nothing, makes it start without them.
void arkode_save(const Arkode *arkode, Buffer *out);
void arkode_restore(Arkode *arkode, const char *bytes, size_t size);
