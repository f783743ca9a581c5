// A simulation of the program's own. The process is the program's, so it adds what the library
// leaves alone: signals, the terminal, standard output and the exit status. Main thread only.
#pragma once

#include "vm/api/hosting.h"

typedef struct Foreground {
    baton_simulation *simulation;
    Session *session; // its
    bool shows_progress;

    atomic_int signal;     // that asked the run to end, or 0
    int signal_descriptor; // becomes readable with it
    atomic_int ticks_since_signal;
    double signalled_at; // the service thread's
} Foreground;

// It must not move, and borrows the options. The resumption may be NULL. Close it even if this
// fails.
bool foreground_open(Foreground *run, const RunOptions *options, Resumption *resumption,
                     Error *error);

// Lets the run go on after a signal.
void foreground_forget_signal(Foreground *run);

// Reports how it ended: well, if `cause` is NULL. Returns the exit status.
int foreground_close(Foreground *run, const Error *cause);
