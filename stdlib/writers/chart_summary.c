// Reads a sweep's summary as a chart: figures against one swept name, with a line for each value
// of another.
#include "stdlib/writers/chart.h"

#include "base/real.h"
#include "base/text.h"
#include "stdlib/readers/csv.h"

#include <math.h>
#include <string.h>

enum {
    MOST_GROUPS = 24
};

typedef struct {
    size_t figure, group;
    double x, value;
} Sample;

typedef struct {
    Chart *chart;
    Csv *csv;
    const char *path, *by_name;
    size_t x, by;
    LIST(size_t) figures;
    NameList groups;
    LIST(Sample) samples;
} Reader;

static bool find_column(const Reader *reader, const char *pattern, size_t *column, Error *error)
{
    Nearest nearest = {.word = pattern};
    for (*column = 0; *column < csv_width(reader->csv); ++*column)
        if (text_equal(pattern, csv_name(reader->csv, *column)))
            return true;
    for (*column = 0; *column < csv_width(reader->csv); ++*column) {
        if (column_matches(pattern, csv_name(reader->csv, *column)))
            return true;
        nearest_offer(&nearest, csv_name(reader->csv, *column));
    }
    return fail(error, "%s has no column '%s'%s", reader->path, pattern, nearest_hint(&nearest));
}

static bool find_figures(Reader *reader, NameList wanted, Error *error)
{
    size_t column;
    EACH (pattern, wanted) {
        if (!find_column(reader, *pattern, &column, error))
            return false;
        for (; column < csv_width(reader->csv); column++)
            if (column_matches(*pattern, csv_name(reader->csv, column)))
                LIST_APPEND(&reader->chart->arena, reader->figures, column);
    }
    return true;
}

// It is added if it is new.
static size_t place_among(Arena *arena, NameList *list, const char *text)
{
    EACH (known, *list)
        if (text_equal(text, *known))
            return (size_t)(known - list->items);
    LIST_APPEND(arena, *list, arena_text(arena, text));
    return list->count - 1;
}

// A number has one spelling, however a spreadsheet saved it.
static bool find_group(Reader *reader, size_t *group, Error *error)
{
    const char *text = reader->by_name ? csv_text(reader->csv, reader->by) : "";
    double number = 0;
    bool is_number = *text && csv_looks_numeric(reader->csv, reader->by) &&
                     csv_number(reader->csv, reader->by, &number, error);
    RealText spelling = real_text(number);
    *group = place_among(&reader->chart->arena, &reader->groups, is_number ? spelling.text : text);
    return *group < MOST_GROUPS ||
           fail(error, "'%s' has more than %d values, which is too many lines; leave out --by",
                reader->by_name, MOST_GROUPS);
}

// The first cell says whether the column has words. Each then stands at its place in their order.
static bool find_x(Reader *reader, double *x, Error *error)
{
    NameList *words = &reader->chart->x_words;
    const char *text = csv_text(reader->csv, reader->x);
    if (!words->count &&
        (reader->samples.count || !*text || csv_looks_numeric(reader->csv, reader->x)))
        return csv_number(reader->csv, reader->x, x, error);
    Buffer word = {0};
    text_add_as_utf8(&word, text, strlen(text));
    size_t place = place_among(&reader->chart->arena, words, buffer_text(&word));
    buffer_free(&word);
    *x = (double)place;
    return place < MOST_GROUPS ||
           fail(error, "'%s' has more than %d words, which is too many for an axis",
                csv_name(reader->csv, reader->x), MOST_GROUPS);
}

static bool read_samples(Reader *reader, Error *error)
{
    CsvResult result;
    while ((result = csv_next_cells(reader->csv, error)) == CSV_ROW) {
        Sample sample;
        if (!find_x(reader, &sample.x, error))
            return false;
        if (!isfinite(sample.x))
            continue;
        if (!find_group(reader, &sample.group, error))
            return false;
        for (sample.figure = 0; sample.figure < reader->figures.count; sample.figure++) {
            if (!csv_number(reader->csv, reader->figures.items[sample.figure], &sample.value,
                            error))
                return false;
            LIST_APPEND(&reader->chart->arena, reader->samples, sample);
        }
    }
    return result == CSV_END;
}

static int compare_lines(const Sample *a, const Sample *b)
{
    return a->figure != b->figure ? (a->figure > b->figure) - (a->figure < b->figure)
                                  : (a->group > b->group) - (a->group < b->group);
}

static int compare_samples(const void *one, const void *other)
{
    const Sample *a = one, *b = other;
    return compare_lines(a, b) ? compare_lines(a, b) : (a->x > b->x) - (a->x < b->x);
}

static char *line_name(const Reader *reader, const Sample *sample)
{
    Buffer name = {0};
    buffer_add_text(&name, csv_name(reader->csv, reader->figures.items[sample->figure]));
    if (reader->by_name) {
        const char *value = reader->groups.items[sample->group];
        buffer_format(&name, ", %s = ", csv_name(reader->csv, reader->by));
        text_add_as_utf8(&name, value, strlen(value));
    }
    char *kept = arena_text(&reader->chart->arena, buffer_text(&name));
    buffer_free(&name);
    return kept;
}

// Where an x comes twice, something else varies too, and a line through the points would mislead.
static void add_line(Reader *reader, const Sample *first, const Sample *end)
{
    Series series = {.name = line_name(reader, first)};
    bool is_scattered = reader->chart->x_words.count > 0;
    for (const Sample *sample = first + 1; sample < end; sample++)
        is_scattered |= sample->x == sample[-1].x;
    for (const Sample *sample = first; sample < end; sample++) {
        trace_add(&series.trace, sample->x, sample->value);
        if (is_scattered)
            trace_add(&series.trace, sample->x, NAN);
    }
    series.trace.has_fractions = true; // a whole number here is not held until the next
    if (series.trace.count)
        LIST_APPEND(&reader->chart->arena, reader->chart->series, series);
}

static void add_lines(Reader *reader)
{
    Sample *samples = reader->samples.items;
    size_t count = reader->samples.count;
    if (count)
        qsort(samples, count, sizeof *samples, compare_samples);
    for (size_t first = 0, end = 1; end <= count; end++) {
        if (end < count && compare_lines(&samples[first], &samples[end]) == 0)
            continue;
        add_line(reader, samples + first, samples + end);
        first = end;
    }
}

bool chart_read_summary(Chart *chart, const char *path, const char *x, const char *by,
                        NameList figures, Error *error)
{
    Reader reader = {chart, csv_open(path, error), path, .by_name = by};
    if (!reader.csv)
        return false;
    bool ok = find_column(&reader, x, &reader.x, error) &&
              (!by || find_column(&reader, by, &reader.by, error)) &&
              find_figures(&reader, figures, error) && read_samples(&reader, error);
    if (ok) {
        chart->title = arena_text(&chart->arena, path_name(path));
        chart->x_name = arena_text(&chart->arena, csv_name(reader.csv, reader.x));
        add_lines(&reader);
    }
    csv_close(reader.csv);
    return ok && (chart->series.count || fail(error, "%s has no numbers to plot", path));
}
