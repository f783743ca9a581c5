// The standard's headers, which an FMU's sources include but do not carry.
#pragma once

#include "base/error.h"

// Writes those of every version into a folder. Without the functions, any one of them gives all the
// data types and macros.
bool headers_write(const char *folder, bool has_functions, Error *error);
