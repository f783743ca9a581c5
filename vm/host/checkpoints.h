// --checkpoint and --resume. Loop thread only; a thread of its own does the writing.
#pragma once

#include "stdlib/writers/results.h"
#include "vm/host/replay.h"

enum {
    CHECKPOINT_FORMAT = 1
};

typedef struct Checkpoints Checkpoints;

// The paths are copied. The results' may be NULL.
Checkpoints *checkpoints_new(const char *path, const char *journal_path, const char *results_path,
                             double period);

// None will have the models' state, so a resumed run is replayed. The cause is copied.
void checkpoints_forgo_state(Checkpoints *checkpoints, const char *why);

// Writes one if the period is over and the last is written; or, with is_forced, in any case.
void checkpoints_save(Checkpoints *checkpoints, Engine *engine, bool is_forced);

// Waits for the writing. False if the last one could not be written. Accepts NULL.
bool checkpoints_close(Checkpoints *checkpoints, Error *error);

// A checkpoint that has been read, with its journal.
typedef struct Resumption {
    json_t *checkpoint;
    Replay *replay;
    const char *journal_path, *results_path; // the latter may be NULL
    int64_t step;
    const json_t *state; // NULL if the run has to be repeated from its start
} Resumption;

// Puts what the run was started with into the options. Call resumption_free even if it fails.
bool resumption_read(Resumption *resumption, const char *path, RunOptions *options, Error *error);
void resumption_free(Resumption *resumption);

// Sets the engine up to come to the checkpoint's step, and the results (or NULL) to go on from it.
bool resumption_begin(Resumption *resumption, Transfers *transfers, Results *results, Error *error);
