// Telling when a file has arrived whole.
#pragma once

#include "base/error.h"

#include <uv.h>

// inotify on a libuv loop. libuv's own file events cannot tell a write from the close that ends
// it. Fill in the last two fields; they are used on the thread that runs the loop.
typedef struct Inotify {
    uv_poll_t poll;
    int descriptor;
    bool is_started;
    void (*on_event)(void *context, int watch, uint32_t mask, const char *name);
    void *context;
} Inotify;

// Returns the watch's number, or -1. The first call must come before the loop runs.
int inotify_watch(Inotify *inotify, uv_loop_t *events, const char *folder, uint32_t mask,
                  Error *error);

// After the loop has closed its handles.
void inotify_close(Inotify *inotify);

typedef struct FileVersion {
    uint64_t inode, size, changed_ns;
} FileVersion;

bool file_version_equal(FileVersion a, FileVersion b);

// Whether it is a file with something in it that nobody has open for writing. One that was just
// closed may be unsettled: it is given a moment, as some tools write in several sittings.
// Any thread.
bool file_is_whole(const char *path, bool may_be_unsettled, FileVersion *version);
