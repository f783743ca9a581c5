// A CSV file that can gain columns while it is being written.
//
// Wider rows go on in a part beside it, FILE.part-N, which is a whole CSV file too. A thread of its
// own then joins the parts, and exchanges the result for the file in one move. So the writer never
// waits for a rewrite, and at every instant each row written is in a well-formed file.
// One thread at a time may call these.
#pragma once

#include "base/files.h"

typedef struct TableFile TableFile;

// "-" is standard output. Nothing is opened until the first header.
TableFile *table_new(const char *path);

// Whether the path is of a pipe or device.
bool table_is_stream(const char *path);
bool table_is_standard_output(const char *path);

// The first call starts the file; each later one has more columns. The header ends its line.
// In a pipe or device, which cannot be rewritten, the new header simply follows the old rows.
bool table_set_header(TableFile *table, const char *header, size_t width, Error *error);

// In place of the first header: goes on with the file as it is.
bool table_reopen(TableFile *table, size_t header_size, size_t width, Error *error);

const char *table_path(const TableFile *table);

// Whole rows only.
bool table_append(TableFile *table, const char *rows, size_t size, Error *error);

// The same, for a signal handler or while the writer's thread is stuck: it takes no lock.
void table_rescue(TableFile *table, const char *rows, size_t size);

// Waits for the parts to be joined.
bool table_close(TableFile *table, Error *error);

// The parts that a killed run left beside a file, in order.
NameList table_parts(Arena *arena, const char *path);
