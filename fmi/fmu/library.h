// An FMU's shared library, opened for one instance. Any thread.
#pragma once

#include "fmi/fmu/fmu.h"

// A handle for dlsym, or NULL. A library with state in globals is copied for each instance.
void *library_open(Fmu *fmu, Error *error);

// A function of the standard, also where it was built to have the model's prefix. May give NULL.
void *library_find(const Fmu *fmu, void *handle, const char *name);

// A copy is unloaded with its instance, and a shared library with its FMU, unless that is found
// to be unsafe.
void library_close(Fmu *fmu, void *handle);
void library_close_shared(Fmu *fmu);

// For a process that is ending: from now on libraries stay loaded, which is quicker and safe.
void library_keep_all(bool keeps);
