// Builds an FMU's C sources for this machine. Main thread only.
#pragma once

#include "base/error.h"

// Writes a copy of the archive that also has the binaries. The compiler's messages go to the
// terminal.
bool sources_compile(const char *path, const char *output, Error *error);
