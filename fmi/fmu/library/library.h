// An FMU's code, opened for one instance. One thread at a time.
#pragma once

#include "fmi/fmu/fmu.h"

#include <sys/types.h>

typedef struct Library Library;

// The model's type must be an Fmu, and outlive the library. NULL on failure.
Library *library_open(const Model *model, Error *error);

// A function of the standard, also where it was built to have the model's prefix. May give NULL.
// It is the FMU's own, unless its calls are traced or it may change the working folder.
void *library_find(Library *library, const char *name);

// Accepts NULL. Code that has had a fatal error stays loaded, and so does any that it is found to
// be unsafe to unload. What instances share is unloaded with their FMU.
void library_close(Library *library, bool is_broken);
void library_close_shared(Fmu *fmu);

// Like fork, at a moment when no thread is loading or unloading an FMU. Any thread.
pid_t library_fork(void);

// For a process that is ending: from now on libraries stay loaded, which is quicker and safe.
void library_keep_all(bool keeps);
