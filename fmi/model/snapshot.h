// FMI does not let a running co-simulation FMU be asked for values between a set and its next step.
// So its values are taken before the first set, and answer for it meanwhile. For model.c.
#pragma once

#include "fmi/model/model.h"

// A model with more variables is asked all the same: a script may set one at every step.
enum {
    SNAPSHOT_LIMIT = 2000
};

typedef struct Snapshot Snapshot;

Snapshot *snapshot_new(const Description *description);
void snapshot_free(Snapshot *snapshot); // accepts NULL

// A type that the model will not give is left out. Only a fatal error is a failure.
Status snapshot_take(Snapshot *snapshot, Model *model);

// `at` is NULL for a variable that it lacks.
Slot snapshot_slot(const Snapshot *snapshot, const Variable *variable);
