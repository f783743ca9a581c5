// A CSV file as a model, whose outputs are its columns. table_type.c describes the file, and
// table.c plays it, holding only the rows around the present. Threads as for any model.
#pragma once

#include "fmi/model/model.h"
#include "fmi/model/structural.h"
#include "stdlib/readers/csv.h"

// Reads the whole file once, so that a bad cell is found before the run. NULL on failure.
ModelType *table_load(const char *path, StructuralParameters structural, Error *error);

typedef struct TableColumn {
    size_t place; // in the file
    Type type;
    size_t first, count; // its variables; an array has several, and an empty column none
    bool has_fractions, has_numbers; // the second is of a column of text
} TableColumn;

typedef struct TableType {
    ModelType type;     // first
    const char *folder; // has the copy, so that the file may change under a run
    const char *copy;
    LIST(TableColumn) columns;
} TableType;

extern const ModelInterface TABLE_INTERFACE;

// The present row's cells of one column. An empty cell leaves the values as they are. Text is the
// reader's, until its next row.
bool table_read_cell(const Csv *csv, const TableColumn *column, Value *values, Error *error);
