#include "stdlib/writers/chart.h"

#include "base/map.h"
#include "base/text.h"
#include "stdlib/readers/csv.h"
#include "stdlib/writers/table_file.h"
#include "swap/record/journal.h"

#include <fnmatch.h>
#include <math.h>
#include <strings.h>

enum {
    MOST_UNASKED = 12,
    MOST_IN_REPORT = 256,
    SPANS_IN_REPORT = 1 << 18, // for all the columns
};

typedef struct {
    Chart *chart;
    NameList wanted, names; // names: of every column met
    Map series_of;          // by name; columns that are not drawn have NOT_DRAWN
    double last_time;
} Reader;

static const size_t NOT_DRAWN = MAP_MISSING - 1;

bool column_matches(const char *pattern, const char *name)
{
    return strcasecmp(pattern, name) == 0 || fnmatch(pattern, name, 0) == 0;
}

static size_t choose_series(Reader *reader, const char *name)
{
    Chart *chart = reader->chart;
    size_t index = map_get_text(&reader->series_of, name);
    if (index != MAP_MISSING)
        return index;
    char *kept = arena_text(&chart->arena, name);
    LIST_APPEND(&chart->arena, reader->names, kept);
    bool is_drawn = !reader->wanted.count &&
                    chart->series.count < (chart->is_for_report ? MOST_IN_REPORT : MOST_UNASKED);
    chart->left_out += !reader->wanted.count && !is_drawn;
    EACH (pattern, reader->wanted)
        is_drawn |= column_matches(*pattern, name);
    index = is_drawn ? chart->series.count : NOT_DRAWN;
    if (is_drawn)
        LIST_APPEND(&chart->arena, chart->series, (Series){.name = kept});
    map_put_text(&chart->arena, &reader->series_of, name, index);
    return index;
}

// A part may repeat rows that were already joined into the file.
static bool read_rows(Reader *reader, Csv *csv, bool is_part, Error *error)
{
    size_t width = csv_width(csv);
    size_t *series = ARENA_ARRAY(&reader->chart->arena, size_t, width);
    for (size_t i = 0; i < width; i++)
        series[i] = i == csv_time_column(csv) ? NOT_DRAWN : choose_series(reader, csv_name(csv, i));
    EACH (each, reader->chart->series)
        if (reader->chart->is_for_report && !each->trace.count)
            each->trace.most_spans = SPANS_IN_REPORT / (reader->chart->series.count + 4) / 2 * 2;
    double time, value;
    CsvResult result;
    while ((result = csv_next_row(csv, &time, error)) == CSV_ROW) {
        if (is_part && time <= reader->last_time)
            continue;
        reader->last_time = time;
        reader->chart->rows++;
        for (size_t i = 0; i < width; i++) {
            if (series[i] == NOT_DRAWN)
                continue;
            Trace *trace = &reader->chart->series.items[series[i]].trace;
            if (!csv_number(csv, i, &value, error) && (trace->count || csv_looks_numeric(csv, i)) &&
                !csv_is_quoted(csv, i))
                return false;
            trace_add(trace, time, value);
        }
    }
    return result == CSV_END;
}

static bool read_file(Reader *reader, const char *path, bool is_part, Error *error)
{
    Csv *csv = csv_open(path, error);
    if (!csv)
        return is_part; // it may be empty, or have been joined meanwhile
    bool ok = read_rows(reader, csv, is_part, error);
    csv_close(csv);
    return ok;
}

static bool check_wanted(const Reader *reader, const char *path, Error *error)
{
    EACH (pattern, reader->wanted) {
        Nearest nearest = {.word = *pattern};
        bool is_found = false;
        EACH (name, reader->names) {
            is_found |= column_matches(*pattern, *name);
            nearest_offer(&nearest, *name);
        }
        if (!is_found)
            return fail(error, "%s has no column '%s'%s", path, *pattern, nearest_hint(&nearest));
    }
    return true;
}

static void add_marker(Chart *chart, const json_t *line)
{
    const char *event = json_text_at(line, "event"), *file = json_text_at(line, "file");
    const char *old_name = json_text_at(line, "old"), *new_name = json_text_at(line, "new");
    Marker marker = {.time = json_real_at(line, "time", NAN)};
    if (text_equal(event, "transfer") && file) {
        bool is_accepted = json_is_true(json_object_get(line, "accepted"));
        marker.kind = is_accepted ? MARKER_TRANSFER : MARKER_REJECTED;
        marker.label = arena_format(&chart->arena, "%s %s", is_accepted ? "transfer" : "rejected",
                                    path_name(file));
    } else if (text_equal(event, "swap") && old_name && new_name) {
        marker.kind = MARKER_SWAP;
        marker.label = arena_format(&chart->arena, "swap %s → %s", old_name, new_name);
    } else if (text_equal(event, "revert") && old_name) {
        marker.kind = MARKER_REVERT;
        marker.label = arena_format(&chart->arena, "revert to %s", old_name);
    }
    if (marker.label && isfinite(marker.time))
        LIST_APPEND(&chart->arena, chart->markers, marker);
}

static bool read_markers(Chart *chart, const char *results_path, Error *error)
{
    char *path = journal_path_for(results_path);
    json_t *lines = path_exists(path) ? journal_read(path, error) : json_array();
    free(path);
    for (size_t i = 0; i < json_array_size(lines); i++)
        add_marker(chart, json_array_get(lines, i));
    chart->journal = lines;
    return lines != NULL;
}

static void drop_empty_series(Chart *chart)
{
    size_t kept = 0;
    EACH (series, chart->series)
        if (series->trace.count)
            chart->series.items[kept++] = *series;
    chart->series.count = kept;
}

bool chart_read(Chart *chart, const char *path, NameList wanted, Error *error)
{
    Reader reader = {chart, wanted, .last_time = -INFINITY};
    chart->title = arena_text(&chart->arena, path_name(path));
    if (!read_file(&reader, path, false, error))
        return false;
    NameList parts = table_parts(&chart->arena, path);
    EACH (part, parts)
        if (!read_file(&reader, *part, true, error))
            return false;
    if (!check_wanted(&reader, path, error))
        return false;
    drop_empty_series(chart);
    if (!chart->series.count)
        return fail(error, "%s has %s to plot", path, chart->rows ? "no numbers" : "no rows");
    return read_markers(chart, path, error);
}

void chart_free(Chart *chart)
{
    EACH (series, chart->series)
        trace_free(&series->trace);
    json_decref(chart->journal);
    arena_free(&chart->arena);
}

bool series_is_on_off(const Series *series)
{
    return !series->trace.has_fractions && series->trace.least >= 0 && series->trace.greatest <= 1;
}
