// Temporary folders, all under one private root in $TMPDIR. Any thread.
// The root stays locked while its process lives, so the next process can tell what a killed one
// left behind, and removes it.
#pragma once

#include "base/error.h"

// Makes an empty folder and returns its absolute path, which the caller frees. NULL on failure.
char *scratch_make(Error *error);

// Removes the root, for good: call it as the process ends.
void scratch_remove_all(void);

// Removes such a folder, unless it is that of the process which this one was forked from.
void scratch_remove(const char *path);
