#include "stdlib/writers/text_table.h"

#include <string.h>

enum {
    MOST_COLUMNS = 12
};

static bool text_table_is_full(const TextTable *table)
{
    return table->most_rows && table->rows.count > table->most_rows;
}

void text_table_add(TextTable *table, const char *format, ...)
{
    if (text_table_is_full(table)) {
        table->left_out++;
        return;
    }
    Buffer line = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&line, format, arguments);
    va_end(arguments);
    NameList cells = {0};
    for (char *rest = arena_text(table->arena, buffer_text(&line));
         rest && cells.count < MOST_COLUMNS;)
        LIST_APPEND(table->arena, cells, strsep(&rest, "\t"));
    LIST_APPEND(table->arena, table->rows, cells);
    buffer_free(&line);
}

// In characters of UTF-8.
static int width_of(const char *text)
{
    int width = 0;
    for (; *text; text++)
        width += (*text & 0xC0) != 0x80;
    return width;
}

void text_table_write(const TextTable *table, Buffer *out)
{
    int widths[MOST_COLUMNS] = {0};
    if (table->rows.count < 2)
        return;
    EACH (row, table->rows)
        for (size_t i = 0; i < row->count; i++)
            widths[i] = width_of(row->items[i]) > widths[i] ? width_of(row->items[i]) : widths[i];
    EACH (row, table->rows) {
        buffer_add_char(out, '\n');
        for (size_t i = 0; i < row->count; i++)
            buffer_format(out, "%s%*s", row->items[i], widths[i] + 2 - width_of(row->items[i]), "");
        while (out->bytes[out->length - 1] == ' ')
            out->length--;
    }
    buffer_add_char(out, '\n');
    if (table->left_out)
        buffer_add_text(out, "and more, which --all shows\n");
}
