// Maestro's -transition folder: a tree that is searched between steps, and whose MaBL files are
// each taken once, while the loop waits. Loop thread only.
#pragma once

#include "vm/host/run_options.h"
#include "vm/host/transfer.h"

typedef struct Transition Transition;

// It borrows both.
Transition *transition_open(const RunOptions *options, Transfers *transfers);

// For each tick of the engine. Accepts NULL.
void transition_look(Transition *transition);
void transition_free(Transition *transition);
