// Which kind of model a file is. Any thread.
#pragma once

#include "fmi/model/model.h"

// By its extension; a folder is an unpacked FMU. The caller gets a reference, or NULL.
ModelType *kinds_load(const char *path, Error *error);
