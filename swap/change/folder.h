// The transfer folder: watches it through inotify, and hands over each script that arrives whole.
#pragma once

#include "base/files.h"
#include "swap/run/engine.h"

#include <uv.h>

typedef struct Folder Folder;

// Interprets one file against the run. Calls never overlap. They come on the worker's thread or,
// for the files that were waiting, on the loop thread.
typedef void (*TakeFile)(void *context, const char *path);

typedef struct FolderOptions {
    const char *path;
    int64_t hold_steps; // nothing is taken until the run has done so many
    Worker *worker;
    TakeFile take;
    void *context;
} FolderOptions;

// Whether a file of that name is one to take. Any thread.
bool folder_takes_name(const char *name);

// Makes the folder if it is missing. Call it on the loop thread, before `events` runs.
Folder *folder_watch(Engine *engine, uv_loop_t *events, FolderOptions options, Error *error);

// For the end of a run: a warning for each file that was still held back. Accepts NULL.
NameList folder_list_untaken(const Folder *folder, Arena *arena);

// After its handle is closed and the worker is idle. Accepts NULL.
void folder_free(Folder *folder);
