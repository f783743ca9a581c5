// Paths that lead into an SSP package or an FMU, such as "ship.ssp/resources/hull.fmu". Any thread.
#pragma once

#include "base/error.h"

// Where such a file is once its package has been unpacked, which lasts as long as the process; any
// other path stays as it is. The caller frees it. NULL on failure.
char *package_resolve(const char *path, Error *error);
