// One run from start to end, with everything around it: results, journal, checkpoints, and the ways
// in which changes arrive. It touches nothing that is the whole process's; its owner may. Only
// vm/api opens and frees one, and the thread that opens it becomes the loop thread.
#pragma once

#include "stdlib/web/live.h"
#include "swap/change/folder.h"
#include "vm/host/agreement.h"
#include "vm/host/checkpoints.h"
#include "vm/host/service.h"
#include "vm/host/transition.h"
#include "vm/host/watch.h"
#include "vm/repl/control.h"

// What its owner adds to it. Each may be NULL.
typedef struct SessionOwner {
    void *data;

    // On the service thread. Signals are taken only if there is an on_signal.
    void (*on_signal)(void *data, int number);
    void (*on_service_tick)(void *data);

    // On the loop thread.
    void (*on_tick)(void *data, Engine *engine);
    bool (*asks_to_go_on)(void *data, Engine *engine); // OVERRUN_ASK needs it
    void (*protect)(Results *results); // told of the results, and of NULL before they are closed
} SessionOwner;

typedef struct Session {
    const RunOptions *options;
    SessionOwner owner;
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
    Agreement agreement; // in a run that is spread over processes
    double began;

    uv_mutex_t lock; // of the driver, and of the results' closing
    Script *driver;  // the script that is running on the loop thread, or NULL
} Session;

// The session must not move. The resumption may be NULL. Finish and free it even if this fails.
bool session_open(Session *session, const RunOptions *options, SessionOwner owner,
                  Resumption *resumption, Error *error);

// Makes a script, or NULL, the one that drives the run. The session takes the reference.
void session_set_driver(Session *session, Script *driver);

// Interprets the inputs in turn, as the main script.
bool session_interpret(Session *session, Role role, Error *error);

// "finished", "stopped", "interrupted" or "failed". `cause` is what ended it, or NULL.
const char *session_outcome(const Session *session, const Error *cause);

// Ends the run and completes its files; false if one could not be written. Its values can still be
// read.
bool session_finish(Session *session, const Error *cause, Error *error);

// Closes the models, and frees the rest. False if it could not, as a stuck thread may still use the
// session and its options.
bool session_free(Session *session);
