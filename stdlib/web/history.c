#include "stdlib/web/history.h"

#include "base/text.h"

#include <math.h>

// A span of each level covers 16 of the level below, so the last level reaches back 10^11 rows.
enum {
    SPANS = 8192,
    LEVELS = 7,
    LEVEL_SHIFT = 4,
};

typedef struct {
    double low, high; // NAN for no value
} Range;

// Each level is a ring, whose memory is taken up only as it is written.
typedef struct {
    char *name;
    int64_t first_row, last_row; // that it has been in
    Range (*levels)[SPANS];
} Track;

struct History {
    Track tracks[HISTORY_COLUMNS];
    size_t width;
    int64_t rows;
    double starts[LEVELS][SPANS];
};

History *history_new(void)
{
    return memory_zeroed(1, sizeof(History));
}

void history_free(History *history)
{
    for (size_t i = 0; i < history->width; i++) {
        free(history->tracks[i].name);
        free(history->tracks[i].levels);
    }
    free(history);
}

static const Track *find_track(const History *history, const char *name)
{
    for (size_t i = 0; i < history->width; i++)
        if (text_equal(history->tracks[i].name, name))
            return &history->tracks[i];
    return NULL;
}

size_t history_column(History *history, const char *name)
{
    Track *track = (Track *)find_track(history, name);
    if (!track) {
        track =
            history->width < HISTORY_COLUMNS ? &history->tracks[history->width++] : history->tracks;
        for (Track *other = history->tracks;
             track->name && other < history->tracks + history->width; other++)
            track = other->last_row < track->last_row ? other : track;
        memory_assign_text(&track->name, name);
        track->levels =
            track->levels ? track->levels : memory_zeroed(LEVELS, sizeof *track->levels);
        track->first_row = history->rows;
    }
    track->last_row = history->rows;
    return (size_t)(track - history->tracks);
}

size_t history_width(const History *history)
{
    return history->width;
}

const char *history_name(const History *history, size_t column)
{
    return history->tracks[column].name;
}

static bool starts_span(int64_t row, int level)
{
    return !(row & (((int64_t)1 << level * LEVEL_SHIFT) - 1));
}

static size_t span_of(int64_t row, int level)
{
    return (size_t)(row >> level * LEVEL_SHIFT) % SPANS;
}

// A value that is within a span's range is within those of the spans above it.
static void add_value(Track *track, int64_t row, double value)
{
    for (int level = 0; level < LEVELS; level++) {
        Range *range = &track->levels[level][span_of(row, level)];
        if (starts_span(row, level) || row == track->first_row)
            *range = (Range){value, value};
        else if (isnan(value) || (value >= range->low && value <= range->high))
            return;
        else
            *range = (Range){fmin(range->low, value), fmax(range->high, value)};
    }
}

void history_add_row(History *history, double time, const size_t *columns, const double *values,
                     size_t count)
{
    int64_t row = history->rows++;
    for (int level = 0; level < LEVELS && starts_span(row, level); level++)
        history->starts[level][span_of(row, level)] = time;
    for (size_t i = 0; i < count; i++) {
        history->tracks[columns[i]].last_row = row + 1;
        add_value(&history->tracks[columns[i]], row, isfinite(values[i]) ? values[i] : NAN);
    }
    for (Track *track = history->tracks; track < history->tracks + history->width; track++)
        if (track->last_row <= row)
            add_value(track, row, NAN);
}

static int64_t oldest_span(const History *history, int level)
{
    int64_t newest = (history->rows - 1) >> level * LEVEL_SHIFT;
    return newest >= SPANS ? newest - SPANS + 1 : 0;
}

// One span more on either side lets a line run off the edges of a plot.
void history_trace(const History *history, const char *name, double from, double to, Trace *trace)
{
    const Track *track = find_track(history, name);
    if (!track || track->first_row >= history->rows)
        return;
    int level = 0;
    while (level < LEVELS - 1 &&
           oldest_span(history, level) > track->first_row >> level * LEVEL_SHIFT &&
           history->starts[level][oldest_span(history, level) % SPANS] > from)
        level++;
    const double *starts = history->starts[level];
    int64_t first = track->first_row >> level * LEVEL_SHIFT,
            last = (history->rows - 1) >> level * LEVEL_SHIFT;
    for (int64_t span = first > oldest_span(history, level) ? first : oldest_span(history, level);
         span <= last; span++) {
        Range range = track->levels[level][span % SPANS];
        if (span < last && starts[(span + 1) % SPANS] < from)
            continue;
        trace_add(trace, starts[span % SPANS], range.low);
        if (range.high > range.low)
            trace_add(trace, starts[span % SPANS], range.high);
        if (starts[span % SPANS] > to)
            return;
    }
    size_t latest = span_of(history->rows - 1, 0);
    trace_add(trace, history->starts[0][latest], track->levels[0][latest].low);
}
