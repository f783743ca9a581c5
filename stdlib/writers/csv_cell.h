// Text as a CSV cell that no spreadsheet takes for a formula. Any thread.
#pragma once

#include "base/buffer.h"

// Always in quotes, and marked with an apostrophe if it starts as a formula does.
void csv_add_text(Buffer *out, const char *text);

// The same, but a number or a harmless word stays bare.
void csv_add_cell(Buffer *out, const char *text);

// What a quoted cell held before it was marked.
const char *csv_unmark(const char *text);
