#include "stdlib/writers/table_recovery.h"

#include "stdlib/readers/csv_records.h"
#include "stdlib/writers/table_file.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

typedef struct {
    FILE *out;
    size_t width;
    int64_t rows_left;
    double last_time;
    Buffer *row;
} Recovery;

// As it stands in the file, less its line end. Returns its number of cells; 0 if it is cut short.
static size_t read_row(FILE *file, Buffer *row)
{
    size_t cells = 1;
    bool is_in_quotes = false;
    row->length = 0;
    for (int c; (c = getc_unlocked(file)) != EOF; buffer_add_char(row, (char)c)) {
        is_in_quotes ^= c == '"';
        cells += c == ',' && !is_in_quotes;
        if (c == '\n' && !is_in_quotes)
            return cells;
    }
    return 0;
}

// A part repeats rows if the kill came just after it was joined.
static void copy_rows(Recovery *recovery, const char *path)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return;
    Buffer row = {0};
    read_row(file, &row);
    for (size_t cells; recovery->rows_left > 0 && (cells = read_row(file, &row));) {
        double time = strtod(buffer_text(&row), NULL);
        if (time <= recovery->last_time)
            continue;
        for (; cells < recovery->width; cells++)
            buffer_add_char(&row, ',');
        buffer_add_char(&row, '\n');
        fwrite(row.bytes, 1, row.length, recovery->out);
        recovery->last_time = time;
        recovery->rows_left--;
        Buffer spare = *recovery->row;
        *recovery->row = row;
        row = spare;
    }
    buffer_free(&row);
    fclose(file);
}

static void widen_header(const char *path, Arena *arena, Buffer *header, NameList *names)
{
    FILE *file = fopen(path, "re");
    Buffer line = {0};
    CsvRecords records;
    Error ignored;
    bool is_wider = file && read_row(file, &line) > names->count;
    if (records_open(&records, path, &ignored) && is_wider) {
        records_rewind(&records, ',');
        records_next(&records, &ignored);
        names->count = header->length = 0;
        for (size_t i = 0; i < records.cells.count; i++)
            LIST_APPEND(arena, *names, arena_text(arena, records_cell(&records, i)));
        buffer_add(header, line.bytes, line.length);
    }
    records_close(&records);
    buffer_free(&line);
    if (file)
        fclose(file);
}

// The rename must replace what a link points to, and the parts are beside that.
static const char *resolve(Arena *arena, const char *path)
{
    char *real = realpath(path, NULL);
    path = arena_text(arena, real ? real : path);
    free(real);
    return path;
}

bool table_recover(const char *from, const char *to, int64_t rows, Arena *arena, NameList *names,
                   Buffer *last_row, Error *error)
{
    Buffer header = {0};
    from = resolve(arena, from);
    to = resolve(arena, to);
    NameList parts = table_parts(arena, from);
    widen_header(from, arena, &header, names);
    EACH (part, parts)
        widen_header(*part, arena, &header, names);
    const char *joined = arena_format(arena, "%s.joining", to);
    Recovery recovery = {fopen(joined, "we"), names->count, rows, -INFINITY, last_row};
    if (recovery.out)
        fprintf(recovery.out, "%s\n", buffer_text(&header));
    buffer_free(&header);
    if (!recovery.out)
        return file_fail(error, "write", joined);
    copy_rows(&recovery, from);
    EACH (part, parts)
        copy_rows(&recovery, *part);
    bool ok =
        fflush(recovery.out) == 0 && !ferror(recovery.out) && fdatasync(fileno(recovery.out)) == 0;
    ok = (fclose(recovery.out) == 0 && ok) || file_fail(error, "write", joined);
    ok = ok && (!recovery.rows_left ||
                fail(error,
                     "%s has %lld of the %lld rows that it had at the checkpoint; `baton replay` "
                     "can write them again under another name, to be moved here",
                     from, (long long)(rows - recovery.rows_left), (long long)rows));
    ok = ok && (rename(joined, to) == 0 || file_fail(error, "write", to));
    unlink(joined);
    return ok;
}
