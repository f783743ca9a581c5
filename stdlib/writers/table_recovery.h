// Makes one whole file again of the results that a killed run left. Any thread.
#pragma once

#include "base/files.h"

#include <stdint.h>

// Writes the first so many rows of `from` and its parts to `to`, which may be the same file, under
// the widest header. Gives that header's names, in the arena, and the last row.
bool table_recover(const char *from, const char *to, int64_t rows, Arena *arena, NameList *names,
                   Buffer *last_row, Error *error);
