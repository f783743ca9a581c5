// What a run is started with, and the journal's first line, which records it. Plain data.
#pragma once

#include "stdlib/peers/mesh.h"
#include "stdlib/web/guard.h"
#include "vm/host/frontend.h"

// Everything in it is borrowed, and outlives the session.
typedef struct RunOptions {
    InputList inputs;
    Overrides overrides;
    const char *output, *transfer_folder, *control_socket, *checkpoint, *trace;
    int64_t transfer_after;
    double speed; // 0 for as fast as it can go
    PaceOptions pace;
    Gate gate;
    WebAccess web;
    bool has_page, is_profiled;
    int64_t threads;
    MeshOptions mesh; // with no node for a run in one process
    double rehearsal_limit, checkpoint_period;
    bool is_watched, is_prompt, is_verbose, is_quiet;
    bool is_library; // a program drives it through baton.h, so its journal has calls and no files

    // Maestro's.
    const char *transition_folder, *livestream;
    int64_t transition_visits;
    double transition_period, livestream_period;
    NameList livestream_columns, omitted_columns;
} RunOptions;

RunOptions run_options_default(void);

// Makes the paths of its files absolute, as the working folder may change.
void run_options_fix_paths(RunOptions *options, Arena *arena);

// Only what decides the results.
json_t *run_options_write(const RunOptions *options);
void run_options_recall(RunOptions *options, Arena *arena, const json_t *start);
