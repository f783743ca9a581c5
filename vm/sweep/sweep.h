// Many runs of one scenario, each in a process of its own, gathered into one summary.
// A Sweep borrows all that it points to. Main thread only, in a process that has no other: it
// forks.
#pragma once

#include "vm/host/run_options.h"
#include "vm/sweep/space.h"

typedef struct Sweep {
    RunOptions run; // what every run shares
    Space space;
    Source *figure_file;  // may be NULL
    NameList expressions; // "name=Lua"
    const char *summary;
    const char *keep; // a folder for each run's files, or NULL
    double timeout;   // seconds; 0 for none
    int64_t jobs;
    int64_t shard, shards; // from 1
    bool restarts, is_quiet;
} Sweep;

// Each reports to the user, and returns the exit status.
int sweep_run(const Sweep *sweep);
int sweep_merge(NameList parts, const char *summary, bool is_quiet);
