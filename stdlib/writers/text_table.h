// Rows of text in aligned columns. It lives in the caller's arena. One thread at a time.
#pragma once

#include "base/files.h"

typedef struct TextTable {
    Arena *arena;
    size_t most_rows; // after the heading; 0 for all
    LIST(NameList) rows;
    size_t left_out;
} TextTable;

// Tabs part the cells. The first row is the heading.
void text_table_add(TextTable *table, const char *format, ...) PRINTF_LIKE(2, 3);

// After an empty line; nothing if it has only a heading.
void text_table_write(const TextTable *table, Buffer *out);
