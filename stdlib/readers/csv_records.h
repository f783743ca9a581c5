// Splits a file into records and cells, by RFC 4180. csv.h gives them their meaning.
// One thread at a time.
#pragma once

#include "base/arena.h"
#include "base/text.h"
#include "stdlib/readers/csv.h"

typedef struct CsvCell {
    size_t offset; // into CsvRecords.cell_text
    bool is_quoted;
} CsvCell;

typedef struct CsvRecords {
    Arena arena;
    const char *path;
    int descriptor;
    Decoder decoder;
    Buffer text; // what has been read of the file and not yet let go
    size_t at;
    bool is_at_end, may_rewind;
    char separator;
    size_t line, next_line; // where the present record starts, and the next

    Buffer cell_text;
    LIST(CsvCell) cells;
    bool has_line_end;
} CsvRecords;

// Call records_close even after a failure.
bool records_open(CsvRecords *records, const char *path, Error *error);
void records_close(CsvRecords *records);

// Skips records whose cells are all empty.
CsvResult records_next(CsvRecords *records, Error *error);

// Back to the start; only while may_rewind has been true throughout.
void records_rewind(CsvRecords *records, char separator);

// With no spaces around it, unless they are quoted; "" past the record's end.
const char *records_cell(const CsvRecords *records, size_t index);
