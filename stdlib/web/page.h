// The page, whose files are built into the program: for a live run, or with a finished one in it.
// Any thread.
#pragma once

#include "stdlib/writers/chart.h"

#include <jansson.h>

void page_write_live(const char *title, Buffer *out);

// The chart is one that was read with `is_for_report`.
void page_write_report(const Chart *chart, Buffer *out);

// A JSON object: for each name, its times and values in turn, with null for the value of a gap.
void page_write_series(const Chart *chart, Buffer *out);

// Takes over a journal's line, and gives what the page needs of it; NULL for nothing.
json_t *page_take_event(json_t *line);
