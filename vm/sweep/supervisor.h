// A supervisor is a process that stands between the sweep and one trial. It runs none of the user's
// code, so whatever becomes of either, it is there to end the trial and remove its files.
// Main thread only, with supervisor_signals blocked.
#pragma once

#include "vm/sweep/trial.h"

#include <signal.h>

typedef struct Supervisor {
    pid_t process;
    int report; // the descriptor of the file that the outcome comes in
    int64_t run;
} Supervisor;

// SIGCHLD, and those that ask a sweep to stop.
sigset_t supervisor_signals(void);

// SIGTERM ends it early, and so does the end of this process.
bool supervisor_start(Supervisor *supervisor, const Sweep *sweep, Trial trial, int64_t run,
                      Error *error);

// Once its process has been waited for: releases it, and gives the caller the outcome.
// NULL if the trial was not seen to its end.
json_t *supervisor_finish(Supervisor *supervisor);
