// For FMUs that are written in Python, and count on their host to have loaded it. Any thread.
#pragma once

#include "base/error.h"

// Loads the library of the `python3` that is on the PATH, or the one that $BATON_PYTHON names.
bool python_load(Error *error);
