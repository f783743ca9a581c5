// Temporary folders, all under one private root that the current context has. Any thread.
// The root stays locked while its context lives, so the next process can tell what a killed one
// left behind, and removes it.
#pragma once

#include "base/error.h"

// Puts the root there, and not in $TMPDIR. Before any other thread has the context.
void scratch_choose_parent(const char *path);

// Makes an empty folder and returns its absolute path, which the caller frees. NULL on failure.
char *scratch_make(Error *error);

// Removes the root, for good: call it as the context or the process ends.
void scratch_remove_all(void);

// Removes such a folder, unless it is that of the process which this one was forked from.
void scratch_remove(const char *path);
