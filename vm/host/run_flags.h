// The options of the commands that make a session. One thread at a time.
#pragma once

#include "vm/host/checkpoints.h"
#include "vm/host/options.h"

typedef enum {
    FLAGS_SCENARIO = 1, // what outranks the scripts
    FLAGS_OUTPUT = 2,
    FLAGS_LIVE = 4,    // pacing, and changes from a folder
    FLAGS_SERVICE = 8, // what only an unattended run has
    FLAGS_REPLAY = 16,
    FLAGS_CHECK = 32,
    FLAGS_PARTITION = 64,
    FLAGS_LIBRARY = 128, // what a simulation of the library has, of a service's
} FlagGroup;

typedef struct RunFlags {
    RunOptions options;
    const char *algorithm, *resume, *clock, *start_at, *overrun, *dot, *svg, *web, *token;
    int64_t script_mebibytes, nodes;
    bool is_from_journal, goes_on_anyway, only_parses;
    bool is_unchecked, shows_all, prints_lua, has_equal_costs;
} RunFlags;

// The options of those groups, aimed at the flags. It ends with a zeroed one.
const Option *run_flags_table(Arena *arena, RunFlags *flags, unsigned groups);

// Takes the options of those groups. False if the command is to go no further.
bool run_flags_parse(Invocation *call, RunFlags *flags, unsigned groups);

// The same, after a table of the command's own.
bool run_flags_parse_with(Invocation *call, RunFlags *flags, unsigned groups, const Option *own);

// Those two in parts, for options that come a few at a time: before the first, and after the last.
void run_flags_begin(RunFlags *flags);
bool run_flags_check(Invocation *call, RunFlags *flags);
