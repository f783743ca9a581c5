#include "stdlib/writers/csv_cell.h"

#include "base/text.h"

#include <string.h>

static bool starts_formula(const char *text)
{
    return *text && strchr("=+-@\t\r", *text);
}

void csv_add_text(Buffer *out, const char *text)
{
    buffer_add_text(out, starts_formula(text) ? "\"'" : "\"");
    for (const char *quote; (quote = strchr(text, '"')); text = quote + 1) {
        text_add_as_utf8(out, text, (size_t)(quote - text));
        buffer_add_text(out, "\"\"");
    }
    text_add_as_utf8(out, text, strlen(text));
    buffer_add_char(out, '"');
}

void csv_add_cell(Buffer *out, const char *text)
{
    double number;
    if (strpbrk(text, ",;\"\t\r\n") || (starts_formula(text) && !text_to_real(text, &number)))
        csv_add_text(out, text);
    else
        buffer_add_text(out, text);
}

const char *csv_unmark(const char *text)
{
    return text + (*text == '\'' && starts_formula(text + 1));
}
