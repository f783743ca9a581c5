// The table of the kinds of model: files, and those that are built in. It is constant; any thread.
#pragma once

#include "base/files.h"
#include "fmi/model/model.h"
#include "fmi/model/structural.h"
#include "stdlib/lua/interpreter.h"

const struct BuiltinKind *kinds_builtin(const char *name); // NULL if there is none
bool kinds_is_fmu(const char *path);                       // also if it is of no known kind

// What these give is in the arena.
NameList kinds_options(Arena *arena);       // of every kind of file, such as "baton.solver"
const char *kinds_with_ports(Arena *arena); // the built-ins that are given ports: "a or b"

// By its extension; a folder is an unpacked FMU. The caller gets a reference, or NULL.
// The limits are for a model written in Lua.
ModelType *kinds_load(const char *path, StructuralParameters structural, Limits limits,
                      Error *error);
