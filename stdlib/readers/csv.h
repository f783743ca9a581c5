// Reads a table of values over time, row by row, as people and spreadsheets save them: in UTF-8,
// UTF-16 or Windows-1252, with commas, semicolons, tabs or bars, decimal commas, a title above the
// header and empty rows. It holds one row at a time. One thread at a time.
#pragma once

#include "base/error.h"

enum {
    CSV_ROW_LIMIT = 64 << 20
};

typedef struct Csv Csv;

// Finds the separator and the header. NULL on failure.
Csv *csv_open(const char *path, Error *error);
void csv_close(Csv *csv);

size_t csv_width(const Csv *csv);
const char *csv_name(const Csv *csv, size_t column);

// The column named "time" or "timestamp", in any letter case, or else the first.
size_t csv_time_column(const Csv *csv);

typedef enum {
    CSV_ROW,
    CSV_END,
    CSV_FAILED,
} CsvResult;

// Times in ISO 8601 are given as seconds since the first row's.
// A last row that lacks its line end and some of its cells was cut short, and is left out.
CsvResult csv_next_row(Csv *csv, double *time, Error *error);

// The same, for a table that has no time.
CsvResult csv_next_cells(Csv *csv, Error *error);

// Of the present row. true and false are 1 and 0. An empty cell is NAN, and so is a failure.
bool csv_number(const Csv *csv, size_t column, double *value, Error *error);
bool csv_looks_numeric(const Csv *csv, size_t column);
bool csv_is_quoted(const Csv *csv, size_t column);
const char *csv_text(const Csv *csv, size_t column);

// Fails with the file, the line, the cell and its column, and then those words.
bool csv_fail(const Csv *csv, size_t column, const char *what, Error *error);
