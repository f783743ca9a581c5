// The ways in which the process ends. Each leaves the finished rows on disk and no temporary files.
#pragma once

#include "stdlib/writers/results.h"

#include <stdnoreturn.h>

// For a model that overflows its thread's own.
enum {
    SIGNAL_STACK = 64 * 1024
};

// What follows the name of a model that has ended the process, and what it did.
#define ENDING_LAST_WORDS "; the finished rows are kept\n"

// From now on a crash, or a model that calls exit, is reported with the model's name.
void ending_guard(void);

// Until it is cleared with NULL, a model that crashes or calls exit on this thread does not end the
// process: the handler is told, and the thread then sleeps for ever. It may be in a signal handler.
typedef void (*OnDisaster)(void *context, const char *model, const char *what);
void ending_contain(OnDisaster handler, void *context);

// The results to rescue if the process ends abruptly, or NULL. Any thread.
void ending_protect(Results *results);

// Writes those out and removes the temporary files, as the process is about to end. Any thread.
void ending_rescue(void);

// Ends the process, or the contained thread, if this thread is in a model; otherwise it returns.
void ending_blame_model(const char *what, const char *detail);

// Ends the process without running the loaded libraries' destructors, in which some crash.
noreturn void ending_exit(int status);

// The same, from any thread, while the loop is stuck.
noreturn void ending_abandon(int status);
