#include "stdlib/web/history.h"

#include "base/text.h"

#include <math.h>

// A span of each level covers 16 of the level below, so the last level reaches back 10^11 rows.
enum {
    SPANS = 8192,
    LEVELS = 7,
    LEVEL_SHIFT = 4,
    STRETCH = 256, // rows that are added at once
};

typedef struct {
    double low, high; // NAN for no value
} Range;

// Each level is a ring, whose memory is taken up only as it is written.
typedef struct {
    char *name;
    int64_t first_row;
    uint64_t last_batch; // that it has been in
    size_t place;        // in that one's rows
    Range (*levels)[SPANS];
} Track;

struct History {
    Track tracks[HISTORY_COLUMNS];
    size_t width;
    int64_t rows;
    uint64_t batches;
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

// When all are taken, the one that has been unused longest gives up its place.
static Track *claim_track(History *history, const char *name)
{
    Track *track =
        history->width < HISTORY_COLUMNS ? &history->tracks[history->width++] : history->tracks;
    for (Track *other = history->tracks; track->name && other < history->tracks + history->width;
         other++)
        track = other->last_batch < track->last_batch ? other : track;
    memory_assign_text(&track->name, name);
    track->levels = track->levels ? track->levels : memory_zeroed(LEVELS, sizeof *track->levels);
    track->first_row = history->rows;
    return track;
}

// The known names go first, so that no new one takes a track that is still in use.
static void begin_batch(History *history, NameList names)
{
    Track *tracks[HISTORY_COLUMNS];
    history->batches++;
    for (size_t i = 0; i < names.count; i++)
        if ((tracks[i] = (Track *)find_track(history, names.items[i])))
            tracks[i]->last_batch = history->batches;
    for (size_t i = 0; i < names.count; i++) {
        Track *track = tracks[i] ? tracks[i] : claim_track(history, names.items[i]);
        track->last_batch = history->batches;
        track->place = i + 1;
    }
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

// Of the spans below it that the track has, up to a last row.
static Range range_of(const Track *track, int level, int64_t span, int64_t last_row)
{
    int shift = (level - 1) * LEVEL_SHIFT;
    int64_t first = span << LEVEL_SHIFT, last = first + (1 << LEVEL_SHIFT) - 1;
    first = first > track->first_row >> shift ? first : track->first_row >> shift;
    last = last < last_row >> shift ? last : last_row >> shift;
    Range whole = {INFINITY, -INFINITY};
    for (int64_t below = first; below <= last; below++) {
        Range part = track->levels[level - 1][below % SPANS];
        whole.low = part.low < whole.low ? part.low : whole.low;
        whole.high = part.high > whole.high ? part.high : whole.high;
    }
    return whole.low <= whole.high ? whole : (Range){NAN, NAN};
}

// `value` is NULL for a track that the rows lack.
static void extend_track(Track *track, int64_t first, int64_t last, const double *value,
                         size_t row_length)
{
    for (int64_t row = first; row <= last; row++) {
        double number = value ? value[(size_t)(row - first) * row_length] : NAN;
        number = isfinite(number) ? number : NAN;
        track->levels[0][row % SPANS] = (Range){number, number};
    }
    // A level is begun only when the one below is half full, which spares a short run its memory.
    int64_t begun_at = SPANS / 2;
    for (int level = 1; level < LEVELS && last >= begun_at; level++, begun_at <<= LEVEL_SHIFT) {
        int64_t from = first <= begun_at ? track->first_row : first;
        for (int64_t span = from >> level * LEVEL_SHIFT; span <= last >> level * LEVEL_SHIFT;
             span++)
            track->levels[level][span % SPANS] = range_of(track, level, span, last);
    }
}

// A track at a time, as a row at a time would miss the cache for every value.
static void add_stretch(History *history, const double *rows, size_t count, size_t row_length)
{
    int64_t first = history->rows;
    for (size_t i = 0; i < count; i++, history->rows++)
        for (int level = 0; level < LEVELS && starts_span(history->rows, level); level++)
            history->starts[level][span_of(history->rows, level)] = rows[i * row_length];
    for (Track *track = history->tracks; track < history->tracks + history->width; track++)
        extend_track(track, first, history->rows - 1,
                     track->last_batch == history->batches ? rows + track->place : NULL,
                     row_length);
}

void history_add(History *history, NameList names, const double *rows, size_t count)
{
    size_t row_length = names.count + 1;
    begin_batch(history, names);
    for (size_t done = 0; done < count; done += STRETCH)
        add_stretch(history, rows + done * row_length,
                    count - done < STRETCH ? count - done : STRETCH, row_length);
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
