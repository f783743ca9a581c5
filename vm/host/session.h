// One run from start to end, with everything around it: results, journal, transfer folder,
// signals and the progress line. Its caller's thread becomes the loop thread.
#pragma once

#include "swap/change/folder.h"
#include "vm/host/ending.h"
#include "vm/host/service.h"
#include "vm/host/transfer.h"

// Everything in it is borrowed, and outlives the session.
typedef struct RunOptions {
    InputList inputs;
    Overrides overrides;
    const char *output, *transfer_folder;
    int64_t transfer_after;
    double speed; // 0 for as fast as it can go
    Limits limits;
    bool is_verbose, is_quiet;
} RunOptions;

RunOptions run_options_default(void);

typedef struct Session {
    const RunOptions *options;
    Engine *engine;
    Results *results;
    Service service;
    Transfers transfers;
    Worker *changer; // interprets and prepares changes, one at a time
    Folder *folder;
    double began;
    bool shows_progress;

    uv_mutex_t lock;   // of the driver
    Script *driver;    // the script that is running on the loop thread, or NULL
    atomic_int signal; // that asked the run to end, or 0
    atomic_int ticks_since_signal;
} Session;

// The session must not move. Call session_close even if this fails.
bool session_open(Session *session, const RunOptions *options, Error *error);

// Makes a script, or NULL, the one that a signal interrupts. The session takes the reference.
void session_set_driver(Session *session, Script *driver);

// Interprets the inputs in turn, as the main script.
bool session_interpret(Session *session, Role role, Error *error);

// Reports how it ended: well, if `error` is NULL. Returns the exit status.
int session_close(Session *session, const Error *error);
