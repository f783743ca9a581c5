#include "stdlib/writers/backlog.h"

#include "base/text.h"

#include <math.h>

enum {
    MOST_UNASKED = 4
};

typedef struct {
    char *name;
    Slot slot;
    int64_t first_row; // that it has
    double *values;    // a ring
} Track;

struct Backlog {
    Recorder recorder; // first, so that the recorder is the Backlog
    Track tracks[BACKLOG_COLUMNS];
    size_t count;
    int64_t rows;
    double times[BACKLOG_ROWS];
};

static Track *find_track(Backlog *backlog, const char *name)
{
    for (size_t i = 0; i < backlog->count; i++)
        if (text_equal(backlog->tracks[i].name, name))
            return &backlog->tracks[i];
    return NULL;
}

// When all are taken, a column that has left gives up its place.
static Track *add_track(Backlog *backlog, const char *name)
{
    Track *track = backlog->count < BACKLOG_COLUMNS ? &backlog->tracks[backlog->count++] : NULL;
    for (size_t i = 0; !track && i < BACKLOG_COLUMNS; i++)
        track = backlog->tracks[i].slot.at ? NULL : &backlog->tracks[i];
    if (!track)
        return NULL;
    memory_assign_text(&track->name, name);
    track->values = memory_resize(track->values, BACKLOG_ROWS * sizeof *track->values);
    track->first_row = backlog->rows;
    return track;
}

static void bind_tracks(Recorder *recorder, const Plan *plan)
{
    Backlog *backlog = (Backlog *)recorder;
    ColumnList columns = plan_columns(plan);
    for (size_t i = 0; i < backlog->count; i++)
        backlog->tracks[i].slot.at = NULL;
    for (int may_add = 0; may_add <= 1; may_add++) {
        EACH (column, columns) {
            Track *track = find_track(backlog, column->name);
            if (!track && may_add && column->slot.at && column->slot.type != TYPE_STRING)
                track = add_track(backlog, column->name);
            if (track)
                track->slot = column->slot;
        }
    }
}

static bool add_row(Recorder *recorder, double time, Error *error)
{
    (void)error;
    Backlog *backlog = (Backlog *)recorder;
    size_t at = (size_t)backlog->rows++ % BACKLOG_ROWS;
    backlog->times[at] = time;
    for (Track *track = backlog->tracks; track < backlog->tracks + backlog->count; track++)
        track->values[at] = track->slot.at ? slot_load(track->slot).number : NAN;
    return true;
}

Backlog *backlog_new(void)
{
    Backlog *backlog = memory_zeroed(1, sizeof *backlog);
    backlog->recorder = (Recorder){bind_tracks, add_row, NULL, NULL, NULL};
    return backlog;
}

void backlog_free(Backlog *backlog)
{
    for (size_t i = 0; backlog && i < backlog->count; i++) {
        free(backlog->tracks[i].name);
        free(backlog->tracks[i].values);
    }
    free(backlog);
}

Recorder *backlog_recorder(Backlog *backlog)
{
    return &backlog->recorder;
}

static void add_series(const Backlog *backlog, const Track *track, double seconds, Chart *chart)
{
    Series series = {.name = arena_text(&chart->arena, track->name)};
    double from = backlog->times[(backlog->rows - 1) % BACKLOG_ROWS] - seconds;
    int64_t oldest = backlog->rows - BACKLOG_ROWS;
    for (int64_t row = oldest > track->first_row ? oldest : track->first_row; row < backlog->rows;
         row++)
        if (backlog->times[row % BACKLOG_ROWS] >= from)
            trace_add(&series.trace, backlog->times[row % BACKLOG_ROWS],
                      track->values[row % BACKLOG_ROWS]);
    if (series.trace.count)
        LIST_APPEND(&chart->arena, chart->series, series);
}

static bool add_matches(const Backlog *backlog, const char *pattern, double seconds, Chart *chart,
                        Error *error)
{
    Nearest nearest = {.word = pattern};
    bool is_found = false;
    for (const Track *track = backlog->tracks; track < backlog->tracks + backlog->count; track++) {
        nearest_offer(&nearest, track->name);
        if (!column_matches(pattern, track->name))
            continue;
        is_found = true;
        add_series(backlog, track, seconds, chart);
    }
    return is_found ||
           fail(error, "'%s' is not among the first %d logged columns%s", pattern, BACKLOG_COLUMNS,
                nearest.best ? nearest_hint(&nearest) : "; log it, and go on");
}

bool backlog_chart(const Backlog *backlog, NameList patterns, double seconds, Chart *chart,
                   Error *error)
{
    if (!backlog || !backlog->rows)
        return fail(error, "there is nothing to plot until the run has started");
    EACH (pattern, patterns)
        if (!add_matches(backlog, *pattern, seconds, chart, error))
            return false;
    for (size_t i = 0; !patterns.count && i < backlog->count && chart->series.count < MOST_UNASKED;
         i++)
        if (backlog->tracks[i].slot.at)
            add_series(backlog, &backlog->tracks[i], seconds, chart);
    return chart->series.count || fail(error, "there are no values of that to plot");
}
