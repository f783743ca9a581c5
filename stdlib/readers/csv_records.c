#include "stdlib/readers/csv_records.h"

#include "base/files.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum {
    BLOCK = 128 * 1024
};

// Fills a whole block, so that no UTF-16 unit is split.
static ssize_t read_block(int descriptor, char *block)
{
    ssize_t total = 0, got = 0;
    while (total < BLOCK && (got = read(descriptor, block + total, (size_t)(BLOCK - total))) > 0)
        total += got;
    return got < 0 ? -1 : total;
}

static bool refill(CsvRecords *records, bool is_first)
{
    char block[BLOCK];
    size_t mark = 0;
    ssize_t size = records->is_at_end ? 0 : read_block(records->descriptor, block);
    records->is_at_end = size < BLOCK;
    if (size <= 0)
        return size == 0;
    if (!records->may_rewind)
        records->at = records->text.length = 0;
    if (is_first)
        records->decoder = decoder_detect(block, (size_t)size, &mark);
    if (records->decoder.is_utf16)
        decoder_add_utf16(&records->decoder, &records->text, block + mark, (size_t)size - mark);
    else
        buffer_add(&records->text, block + mark, (size_t)size - mark);
    return true;
}

bool records_open(CsvRecords *records, const char *path, Error *error)
{
    *records = (CsvRecords){.descriptor = open(path, O_RDONLY | O_CLOEXEC), .may_rewind = true};
    bool ok = (records->descriptor >= 0 && refill(records, true)) || file_fail(error, "read", path);
    records->path = arena_text(&records->arena, path);
    return ok;
}

void records_close(CsvRecords *records)
{
    if (records->descriptor >= 0)
        close(records->descriptor);
    buffer_free(&records->text);
    buffer_free(&records->cell_text);
    arena_free(&records->arena);
}

void records_rewind(CsvRecords *records, char separator)
{
    records->at = 0;
    records->next_line = 1;
    records->separator = separator;
}

static inline int peek(CsvRecords *records)
{
    if (records->at == records->text.length)
        refill(records, false);
    return records->at < records->text.length ? (unsigned char)records->text.bytes[records->at]
                                              : EOF;
}

static inline bool take(CsvRecords *records, int wanted)
{
    bool is_there = peek(records) == wanted;
    records->at += is_there;
    return is_there;
}

static bool has_room(const CsvRecords *records)
{
    return records->cell_text.length <= CSV_ROW_LIMIT;
}

static bool read_quoted(CsvRecords *records)
{
    for (int c; (c = peek(records)) != EOF && has_room(records);) {
        records->at++;
        if (c == '"' && !take(records, '"'))
            return true;
        records->next_line += c == '\n';
        buffer_add_char(&records->cell_text, (char)c);
    }
    return false;
}

// False if its quotes are never closed.
static bool read_cell(CsvRecords *records)
{
    Buffer *text = &records->cell_text;
    while (take(records, ' '))
        continue;
    CsvCell cell = {text->length, take(records, '"')};
    bool is_closed = !cell.is_quoted || read_quoted(records);
    size_t kept = text->length;
    for (int c; (c = peek(records)) != EOF && has_room(records); records->at++) {
        if (c == records->separator || c == '\n' || c == '\r')
            break;
        buffer_add_char(text, (char)c);
        kept = c == ' ' || c == '\t' || c == '\x1A' ? kept : text->length;
    }
    text->length = kept;
    buffer_add_char(text, '\0');
    LIST_APPEND(&records->arena, records->cells, cell);
    return is_closed;
}

static bool read_record(CsvRecords *records, Error *error)
{
    records->line = records->next_line;
    records->cells.count = records->cell_text.length = 0;
    bool is_closed;
    do
        is_closed = read_cell(records);
    while (has_room(records) && take(records, records->separator));
    if (!has_room(records) || records->at > CSV_ROW_LIMIT)
        return fail(error, "%s:%zu: this row is longer than the limit of %d MiB", records->path,
                    records->line, CSV_ROW_LIMIT >> 20);
    if (!is_closed && records->next_line > records->line)
        return fail(error, "%s:%zu: a quote opens here and is never closed", records->path,
                    records->line);
    records->has_line_end = take(records, '\r');
    records->has_line_end |= take(records, '\n');
    records->next_line++;
    return true;
}

CsvResult records_next(CsvRecords *records, Error *error)
{
    while (peek(records) != EOF) {
        if (!read_record(records, error))
            return CSV_FAILED;
        if (records->cell_text.length > records->cells.count)
            return CSV_ROW;
    }
    return CSV_END;
}

const char *records_cell(const CsvRecords *records, size_t index)
{
    return index < records->cells.count
               ? records->cell_text.bytes + records->cells.items[index].offset
               : "";
}
