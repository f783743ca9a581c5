// What the files of the library share. Threads are as in baton.h.
#pragma once

#include "vm/api/hosting.h"
#include "vm/host/calls.h"
#include "vm/host/run_flags.h"

// Shared: its user and each of its simulations hold it.
struct baton_context {
    HostContext *context;
    baton_context_options options;
    pid_t maker;
};

// Whether this thread is inside a context's log callback.
bool context_is_logging(void);

typedef enum {
    PHASE_NEW, // it takes options, and has no session
    PHASE_OPEN,
    PHASE_UNUSABLE, // its session could not be opened
    PHASE_FINISHED,
} Phase;

struct baton_simulation {
    baton_context *owner;
    HostContext *context; // its own, within the owner's
    Phase phase;
    Invocation invocation; // its arena holds all that lasts as long as the simulation
    RunFlags flags;
    Session session;
    Calls calls;
    const char *folder; // the working one, when it was opened
    Error run_failure;  // of no kind, unless the run could not be opened or last failed

    // Each is made on its first use.
    struct Handles *handles;
    struct Observers *observers;
    struct Models *models;

    baton_failure failure;
    Arena failure_text;

    bool is_observed; // an observer is being called, on the loop thread
    atomic_bool is_busy, is_interrupted_early;
    Engine *_Atomic engine; // the session's, once there is one
};

typedef enum {
    ACCESS_READ,    // an observer may do it too
    ACCESS_PREPARE, // it needs no session
    ACCESS_RUN,     // it needs a session that has not finished
} Access;

// One call of baton.h, from call_begin to call_end.
typedef struct Call {
    baton_simulation *simulation;
    Access access;
    Visit visit;
    bool is_nested; // in an observer
    Error error;
} Call;

// Unless it gives BATON_OK, the call is over, with that status.
baton_status call_begin(Call *call, baton_simulation *simulation, Access access);

// Returns the status. Unless that is BATON_OK or BATON_ENDED, the call's error says why.
baton_status call_end(Call *call, baton_status status);

// Ends a call whose arguments cannot be used.
baton_status call_refuse(Call *call, const char *why);

// The status of the call's error.
baton_status call_failure(const Call *call);

// The status of something that the run did not take: BATON_INVALID, unless it has failed.
baton_status call_setback(const Call *call);

// Fails if the run has stopped or failed for good.
bool call_check_going(Call *call);

// Opens its session, with the options that it has been given.
bool simulation_open_for_calls(baton_simulation *simulation, Error *error);

// observers.c
void observers_connect(baton_simulation *simulation); // once it is open
void observers_tell_events(baton_simulation *simulation);
void observers_free(struct Observers *observers);

// models.c
Supplier *models_supplier(baton_simulation *simulation);
void models_free(struct Models *models);
