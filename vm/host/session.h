// One run from start to end, with everything around it: results, journal, checkpoints, the ways in
// which changes arrive, signals and the progress line. Its caller's thread becomes the loop thread.
#pragma once

#include "stdlib/web/live.h"
#include "swap/change/folder.h"
#include "vm/host/agreement.h"
#include "vm/host/checkpoints.h"
#include "vm/host/service.h"
#include "vm/host/transition.h"
#include "vm/host/watch.h"
#include "vm/repl/control.h"

typedef struct Session {
    const RunOptions *options;
    Engine *engine;
    Results *results, *livestream;
    Backlog *backlog; // for a prompt's plots
    Checkpoints *checkpoints;
    int64_t first_new_step; // those before it are only repeated
    Service service;
    Transfers transfers;
    Worker *changer; // takes files, one at a time
    Folder *folder;
    Transition *transition;
    Watch *watch;
    Control *control;
    LivePage *page;
    Agreement agreement;             // in a run that is spread over processes
    void (*on_tick)(Engine *engine); // the caller's own, or NULL
    double began;
    bool shows_progress;
    bool is_released; // by session_close; if not, a stuck thread may still use the session and
                      // options

    uv_mutex_t lock;       // of the driver, and of the results' closing
    Script *driver;        // the script that is running on the loop thread, or NULL
    atomic_int signal;     // that asked the run to end, or 0
    int signal_descriptor; // becomes readable with it
    atomic_int ticks_since_signal;
    double signalled_at; // the service thread's
} Session;

// The session must not move. The resumption may be NULL. Call session_close even if this fails.
bool session_open(Session *session, const RunOptions *options, Resumption *resumption,
                  Error *error);

// Makes a script, or NULL, the one that a signal interrupts. The session takes the reference.
void session_set_driver(Session *session, Script *driver);

// Interprets the inputs in turn, as the main script.
bool session_interpret(Session *session, Role role, Error *error);

// Lets the run go on after a signal.
void session_forget_signal(Session *session);

// Reports how it ended: well, if `error` is NULL. Returns the exit status.
int session_close(Session *session, const Error *error);
