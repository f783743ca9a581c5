// What a plot shows, apart from how it is drawn. It owns its text and traces.
// One thread at a time.
#pragma once

#include "base/files.h"
#include "stdlib/writers/trace.h"

#include <jansson.h>

typedef struct Series {
    const char *name;
    Trace trace;
} Series;

typedef enum {
    MARKER_TRANSFER,
    MARKER_SWAP,
    MARKER_REVERT,
    MARKER_REJECTED,
} MarkerKind;

typedef struct Marker {
    MarkerKind kind;
    double time;
    const char *label;
} Marker;

typedef struct Chart {
    Arena arena;
    const char *title;
    const char *x_name; // NULL for time; otherwise each point is a run, and has a dot
    NameList x_words;   // if any, what x = 0, 1 and so on stand for
    LIST(Series) series;
    LIST(Marker) markers;
    size_t left_out; // columns beyond the most that one plot shows unasked
    size_t rows;
    json_t *journal;    // its lines; may be NULL
    bool is_for_report; // so more columns are read, and more finely
    bool is_separated;  // each series has its own axes
} Chart;

// Reads a results file, any parts that a killed run left, and the journal beside it.
// `wanted` has column names or shell patterns; with none, the first columns are taken.
bool chart_read(Chart *chart, const char *path, NameList wanted, Error *error);

// Reads a sweep's summary: figures against the column x, with a line for each value of the column
// `by`, which may be NULL.
bool chart_read_summary(Chart *chart, const char *path, const char *x, const char *by,
                        NameList figures, Error *error);

void chart_free(Chart *chart);

void chart_draw_svg(const Chart *chart, Buffer *out);
void chart_draw_text(const Chart *chart, Buffer *out); // with no markers

bool series_is_on_off(const Series *series);

// By its name in any letter case, or by a shell pattern.
bool column_matches(const char *pattern, const char *name);
