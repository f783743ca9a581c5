// An FMU in a process of its own, behind the model interface. If that process dies or hangs, the
// call in hand fails as after a fatal error. Ownership and threading are as in fmi/model/model.h.
#pragma once

#include "fmi/model/model.h"
#include "fmi/model/structural.h"

// The command that such a process is started with.
#define ISOLATION_COMMAND "isolated-model"

// The baton program: this one, unless it is changed before any model is opened.
extern const char *isolation_program;

// Takes over the reference to an FMU that was loaded with those parameters. One that the user
// has not asked to isolate has no time limit. NULL on failure.
ModelType *isolation_wrap(ModelType *fmu, StructuralParameters structural, Error *error);

// The FMU itself, if it is isolated unasked; otherwise the type. For a program that calls FMI's
// functions, which a proxy does not all have. Borrowed.
ModelType *isolation_as_asked(ModelType *type);

// The other process's whole work. Its arguments are the folder, the model's name, its path, its log
// categories, the trace's path, and then the structural parameters' names and values.
int isolation_serve(char **arguments);
