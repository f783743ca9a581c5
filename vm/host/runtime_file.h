// Maestro's spec.runtime.json, as far as it says which results to write. Any thread.
#pragma once

#include "vm/host/run_options.h"

// Reads the file that the overrides name. What it adds to the options lives in the arena.
bool runtime_file_read(Arena *arena, RunOptions *options, Error *error);
