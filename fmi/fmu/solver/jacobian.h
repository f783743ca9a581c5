// How the derivatives of a Model Exchange FMU depend on its states. It is kept from one
// communication point to the next for as long as it fits the model. One thread at a time.
#pragma once

#include "fmi/fmu/solver/equations.h"

typedef struct JacobianEntry {
    uint32_t row, column;
    double value;
} JacobianEntry;

typedef struct Jacobian {
    const Equations *equations;
    const IndexList *dependents; // NULL if it is taken to be dense
    GroupList colours;           // columns that share no row, and so are found at once
    Buffer entries;              // JacobianEntry; a zero once it is known, then those that are not
    double *nominals;            // the owner keeps them up to date
    double *change, *moved, *response, *predicted, *size;
    Arena arena;
} Jacobian;

// A place in the state space, and the factor of the Jacobian in the solver's matrix.
typedef struct Linearisation {
    double time, *states;
    const double *rates;
    double gamma;
} Linearisation;

// It borrows the equations, and starts as unknown.
void jacobian_init(Jacobian *jacobian, const Equations *equations);
void jacobian_free(Jacobian *jacobian);

// Tries it against the model, in one evaluation.
Status jacobian_check(Jacobian *jacobian, Linearisation at, bool *fits);

Status jacobian_evaluate(Jacobian *jacobian, Linearisation at);

// How far its entries lie from the diagonal.
typedef struct Band {
    int64_t below, above;
} Band;

Band jacobian_band(const Jacobian *jacobian);

#define JACOBIAN_ENTRIES(jacobian) ((const JacobianEntry *)(const void *)(jacobian)->entries.bytes)
#define JACOBIAN_COUNT(jacobian) ((jacobian)->entries.length / sizeof(JacobianEntry))
