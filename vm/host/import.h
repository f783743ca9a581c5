// Turns Maestro's multi-models into a script. Main thread only.
#pragma once

#include "vm/host/run_options.h"

// Writes spec.mabl and spec.runtime.json. An input that is already MaBL is checked and copied.
bool import_write(const RunOptions *options, const char *spec_path, const char *runtime_path,
                  Error *error);
