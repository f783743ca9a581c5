#include "stdlib/readers/csv.h"

#include "base/files.h"
#include "base/timestamp.h"
#include "stdlib/readers/csv_records.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    MOST_TITLE_ROWS = 100
};

struct Csv {
    CsvRecords records;
    NameList names;
    size_t time_column;
    bool has_rows, has_dates;
    int64_t first_date;
    double seconds, parts; // its unit of time is so many seconds over so many parts
};

static bool parse_number(const char *text, char separator, double *value)
{
    if (text_to_real(text, value))
        return true;
    if (strcasecmp(text, "true") == 0 || strcasecmp(text, "false") == 0) {
        *value = text[0] == 't' || text[0] == 'T';
        return true;
    }
    // A comma is a decimal comma only where it cannot be the separator, or group thousands.
    char copy[64];
    const char *comma = strchr(text, ',');
    if (!comma || separator == ',' || strchr(text, '.') || strlen(text) >= sizeof copy)
        return false;
    snprintf(copy, sizeof copy, "%s", text);
    copy[comma - text] = '.';
    return text_to_real(copy, value);
}

static size_t filled_width(const CsvRecords *records)
{
    size_t width = records->cells.count;
    while (width > 0 && !*records_cell(records, width - 1))
        width--;
    return width;
}

static bool has_number(const CsvRecords *records)
{
    double value;
    for (size_t i = 0; i < records->cells.count; i++)
        if (parse_number(records_cell(records, i), records->separator, &value))
            return true;
    return false;
}

static bool names_time(const char *name)
{
    size_t length = strncasecmp(name, "timestamp", 9) == 0 ? 9 : 4;
    return strncasecmp(name, "time", 4) == 0 && (!name[length] || strchr(" ([", name[length]));
}

// The header is the widest row above the first that has a number in it, as a title is narrower.
typedef struct {
    size_t row, width; // the row counts from 1; 0 if there is none
    bool has_time;
} Header;

static Header find_header(CsvRecords *records, char separator)
{
    Header best = {0};
    Error ignored;
    records_rewind(records, separator);
    for (size_t row = 1; row <= MOST_TITLE_ROWS && records_next(records, &ignored) == CSV_ROW;
         row++) {
        Header header = {row, filled_width(records), false};
        for (size_t i = 0; i < header.width; i++)
            header.has_time |= names_time(records_cell(records, i));
        if (!header.has_time && has_number(records) && header.width >= best.width &&
            header.width > 1)
            break;
        if (header.width > best.width || (header.has_time && !best.has_time && header.width > 1))
            best = header;
    }
    return best;
}

static void keep_names(Csv *csv, size_t width)
{
    Arena *arena = &csv->records.arena;
    for (size_t i = 0; i < width; i++) {
        Buffer name = {0};
        const char *cell = records_cell(&csv->records, i);
        text_add_as_utf8(&name, cell, strlen(cell));
        LIST_APPEND(arena, csv->names, arena_text(arena, buffer_text(&name)));
        buffer_free(&name);
    }
    for (size_t i = width; i-- > 0;)
        if (names_time(csv->names.items[i]))
            csv->time_column = i;
}

static bool read_header(Csv *csv, Error *error)
{
    Header best = {0};
    char separator = ',';
    for (const char *candidate = ",;\t|"; *candidate; candidate++) {
        Header header = find_header(&csv->records, *candidate);
        if (header.has_time > best.has_time ||
            (header.has_time == best.has_time && header.width > best.width)) {
            best = header;
            separator = *candidate;
        }
    }
    if (best.width < 2 && !best.has_time)
        return fail(error, "%s has no header: its first row should name the columns, time first",
                    csv->records.path);
    records_rewind(&csv->records, separator);
    for (size_t row = 0; row < best.row; row++)
        records_next(&csv->records, error);
    keep_names(csv, best.width);
    csv->records.may_rewind = false;
    return true;
}

Csv *csv_open(const char *path, Error *error)
{
    Csv *csv = memory_zeroed(1, sizeof *csv);
    if (records_open(&csv->records, path, error) && read_header(csv, error))
        return csv;
    csv_close(csv);
    return NULL;
}

void csv_close(Csv *csv)
{
    records_close(&csv->records);
    free(csv);
}

size_t csv_width(const Csv *csv)
{
    return csv->names.count;
}

const char *csv_name(const Csv *csv, size_t column)
{
    return csv->names.items[column];
}

size_t csv_time_column(const Csv *csv)
{
    return csv->time_column;
}

const char *csv_text(const Csv *csv, size_t column)
{
    return records_cell(&csv->records, column);
}

bool csv_fail(const Csv *csv, size_t column, const char *what, Error *error)
{
    return fail(error, "%s:%zu: '%.60s' in the column '%s' %s", csv->records.path,
                csv->records.line, csv_text(csv, column), csv_name(csv, column), what);
}

bool csv_number(const Csv *csv, size_t column, double *value, Error *error)
{
    const char *cell = csv_text(csv, column);
    if (parse_number(cell, csv->records.separator, value))
        return true;
    *value = NAN;
    return !*cell || csv_fail(csv, column,
                              strchr(cell, ',')
                                  ? "is not a number; write it with a point and no thousands marks"
                                  : "is not a number",
                              error);
}

// From a header such as "Time (ms)".
static bool choose_time_unit(Csv *csv, Error *error)
{
    static const struct {
        const char *names;
        double seconds, parts;
    } units[] = {{"  s sec secs seconds ", 1, 1},
                 {" ms ", 1, 1e3},
                 {" us µs ", 1, 1e6},
                 {" ns ", 1, 1e9},
                 {" min minutes ", 60, 1},
                 {" h hr hours ", 3600, 1},
                 {" d days ", 86400, 1}};
    const char *name = csv_name(csv, csv->time_column), *unit = strpbrk(name, "([");
    char *word = arena_format(&csv->records.arena, " %.*s ",
                              unit ? (int)strcspn(unit + 1, ")]") : 0, unit ? unit + 1 : "");
    for (size_t i = 0; !csv->seconds && i < COUNT_OF(units); i++) {
        csv->seconds = strcasestr(units[i].names, word) ? units[i].seconds : 0;
        csv->parts = units[i].parts;
    }
    return csv->seconds ||
           fail(error, "%s: the unit of '%s' is not one of s, ms, us, ns, min, h and d",
                csv->records.path, name);
}

static bool read_time(Csv *csv, double *time, Error *error)
{
    const char *cell = csv_text(csv, csv->time_column);
    int64_t date = 0;
    if (!csv->has_rows)
        csv->has_dates = timestamp_parse(cell, &csv->first_date);
    csv->has_rows = true;
    if (!csv->has_dates && !strpbrk(cell, ":/")) {
        bool ok = (csv->seconds || choose_time_unit(csv, error)) &&
                  csv_number(csv, csv->time_column, time, error);
        *time = ok ? *time * csv->seconds / csv->parts : NAN;
        return ok;
    }
    if (!csv->has_dates || !timestamp_parse(cell, &date))
        return csv_fail(
            csv, csv->time_column,
            "is not a time; write seconds, or ISO 8601 as in 2026-01-31T14:05:00, in every row",
            error);
    *time = (double)(date - csv->first_date) / 1e6;
    return true;
}

bool csv_looks_numeric(const Csv *csv, size_t column)
{
    const char *cell = records_cell(&csv->records, column);
    return strpbrk(cell, "0123456789") && !cell[strspn(cell, "0123456789+-.,' ")];
}

bool csv_is_quoted(const Csv *csv, size_t column)
{
    return column < csv->records.cells.count && csv->records.cells.items[column].is_quoted;
}

CsvResult csv_next_cells(Csv *csv, Error *error)
{
    CsvRecords *records = &csv->records;
    CsvResult result = records_next(records, error);
    if (result != CSV_ROW)
        return result;
    if (!records->has_line_end && records->cells.count < csv->names.count)
        return CSV_END;
    if (filled_width(records) <= csv->names.count)
        return CSV_ROW;
    fail(error, "%s:%zu: this row has %zu cells, and the header has %zu", records->path,
         records->line, filled_width(records), csv->names.count);
    return CSV_FAILED;
}

CsvResult csv_next_row(Csv *csv, double *time, Error *error)
{
    CsvResult result = csv_next_cells(csv, error);
    if (result != CSV_ROW)
        return result;
    if (!read_time(csv, time, error))
        return CSV_FAILED;
    if (isfinite(*time))
        return CSV_ROW;
    fail(error, "%s:%zu: this row has no time", csv->records.path, csv->records.line);
    return CSV_FAILED;
}
