// The server's side of a job's process. The thread that starts it must see it to its end, as the
// process is killed when that thread goes.
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#include <sys/types.h>

typedef struct Child {
    pid_t process; // also its group
    int pipes[2];  // of frames and notices; -1 once they have ended
    Buffer unread[2];
} Child;

// The line is borrowed, and has no line end.
typedef void (*OnLine)(void *context, bool is_frame, const char *line, size_t size);

bool child_start(Child *child, bool simulates, const char *folder, Error *error);

// Returns once the process has ended. Until child_reap, its number cannot become another's.
void child_listen(Child *child, OnLine on_line, void *context);

// Returns the status as waitpid gives it.
int child_reap(Child *child);
