// What Baton's own clients, the program and the Lua module, need of a simulation beyond baton.h:
// they bring their own main script, and may take signals, resume a run or use the terminal. It is
// not installed, and may change. Threads are as in baton.h.
#pragma once

#include "vm/api/baton.h"
#include "vm/api/boundary.h"
#include "vm/host/session.h"

// The program's: that of every thread which has entered no other. It is never freed, and its
// simulations need not be entered.
baton_context *hosting_process_context(void);

// Between these, the thread has the simulation's context and its loop. They nest.
typedef struct Visit {
    Crossing crossing;
    bool had_loop;
} Visit;

Visit hosting_enter(baton_simulation *simulation);
void hosting_leave(baton_simulation *simulation, Visit visit);

// Lasts as long as the simulation.
Arena *hosting_arena(baton_simulation *simulation);
Session *hosting_session(baton_simulation *simulation);

// Takes options of those groups; the words end with NULL, and are borrowed. The second gives them
// once all have been taken, or NULL if they do not go together.
bool hosting_take_options(baton_simulation *simulation, char **words, unsigned groups,
                          Error *error);
RunOptions *hosting_settle_options(baton_simulation *simulation, Error *error);

// As session_open and session_finish. Even if the first fails, the second has work to do.
bool hosting_open(baton_simulation *simulation, const RunOptions *options, SessionOwner owner,
                  Resumption *resumption, Error *error);
bool hosting_finish(baton_simulation *simulation, const Error *cause, Error *error);

// After that, or if it was never opened. False if a stuck thread may still use it and its options.
bool hosting_free(baton_simulation *simulation);

// For a process that ends while it cannot be finished: writes the finished rows, and removes the
// temporary files. Any thread.
void hosting_rescue(baton_simulation *simulation);
