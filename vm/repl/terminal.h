// The person's side of a prompt: reads entries from a terminal, with libedit's editing, history
// and completion, or from a pipe. Main thread only.
#pragma once

#include "vm/repl/entry.h"

typedef enum {
    REPLY_DONE,
    REPLY_UNFINISHED,
    REPLY_QUIT,
} Reply;

typedef enum {
    NEWS_SHOWN,  // something was printed, so the line must be drawn again
    NEWS_CANCEL, // Ctrl-C
    NEWS_QUIT,
} News;

// What is behind the prompt.
typedef struct Backend {
    // With is_final there is no more text to come, so an unfinished entry is an error.
    Reply (*enter)(struct Backend *self, const char *text, bool is_final);
    Completion (*complete)(struct Backend *self, Arena *arena, const char *line);

    // Called when one of the descriptors becomes readable while a line is awaited. -1 is none.
    News (*wake)(struct Backend *self, int descriptor);
    int descriptors[2];

    char prompt[64];
} Backend;

bool terminal_is_interactive(void);

// Until the input ends, or the backend says so.
void terminal_run(Backend *backend);
