// What a sweep does in a process of its own: one run, or the check that comes before them all.
// Main thread of that process. The caller owns the outcome.
#pragma once

#include "vm/sweep/sweep.h"

// An outcome has a "status" and a "message". `results` is where the run's results may go.
typedef json_t *(*Trial)(const Sweep *sweep, int64_t run, const char *results);

json_t *outcome_new(const char *status, const char *message);

// An outcome that is ok also has "figures", an object of cells.
json_t *trial_run(const Sweep *sweep, int64_t run, const char *results);

// Starts no model. An outcome that is ok also has "figures", an array of their names, and "models",
// an array of their digests.
json_t *trial_check(const Sweep *sweep, int64_t run, const char *results);

// For a program that drives its models itself, and so shows its names only by running. It fails
// only for bad input.
json_t *trial_try(const Sweep *sweep, int64_t run, const char *results);

// The scripts that are waiting in the transfer folder, if there is one.
bool trial_read_transfers(const Sweep *sweep, Arena *arena, InputList *inputs, Error *error);
