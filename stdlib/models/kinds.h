// Which kind of model a file is. Any thread.
#pragma once

#include "fmi/model/model.h"
#include "fmi/model/structural.h"
#include "stdlib/lua/interpreter.h"

// By its extension; a folder is an unpacked FMU. The caller gets a reference, or NULL.
// The limits are for a model written in Lua.
ModelType *kinds_load(const char *path, StructuralParameters structural, Limits limits,
                      Error *error);
