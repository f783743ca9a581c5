// Child processes, and the signals that end one. Any thread.
#pragma once

#include <signal.h>
#include <stdbool.h>

// SIGINT, SIGTERM and SIGHUP; the last not if it is ignored, so that a run under nohup outlives its
// terminal.
sigset_t process_ending_signals(void);

// SIGPIPE and SIGXFSZ, which a failed write raises.
sigset_t process_write_signals(void);

// The child stays a zombie, so that neither its number nor its group's can go to another.
bool process_has_ended(pid_t child, bool waits);

// This process gets the signal when its parent ends. False if that has happened already.
bool process_depend_on(pid_t parent, int signal);
