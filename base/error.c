#include "base/error.h"

#include "base/buffer.h"
#include "base/text.h"

#include <stdio.h>
#include <string.h>

enum {
    EXCERPT_BEFORE = 100,
    EXCERPT_WIDTH = 200
};

static bool is_continuation(char byte)
{
    return (byte & 0xC0) == 0x80;
}

// Shows a window of the line, as generated files can have very long ones.
static void write_excerpt(Error *error, const char *line, size_t length, size_t caret)
{
    size_t first = caret > EXCERPT_BEFORE ? caret - EXCERPT_BEFORE : 0;
    size_t last = length < first + EXCERPT_WIDTH ? length : first + EXCERPT_WIDTH;
    while (first < caret && is_continuation(line[first]))
        first++;
    while (last > caret && is_continuation(line[last]))
        last--;
    char indent[EXCERPT_BEFORE + 1] = "", *at = indent;
    for (size_t i = first; i < caret; i++)
        if (!is_continuation(line[i]))
            *at++ = line[i] == '\t' ? '\t' : ' ';
    snprintf(error->excerpt, sizeof error->excerpt, "  %.*s\n  %s^", (int)(last - first),
             line + first, indent);
}

bool error_locate(Error *error, SourceLocation location)
{
    if (error->where[0] || !location.source)
        return false;
    const char *line = location.line > 0 ? source_line(location.source, location.line) : NULL;
    if (!line) {
        snprintf(error->where, sizeof error->where, "%s", location.source->path);
        return false;
    }
    size_t length = strcspn(line, "\n");
    size_t caret = location.column > 0 ? (size_t)location.column - 1 : strspn(line, " \t");
    if (caret > length)
        caret = length;
    int column = 1;
    for (size_t i = 0; i < caret; i++)
        column += !is_continuation(line[i]);
    snprintf(error->where, sizeof error->where, "%s:%d:%d", location.source->path, location.line,
             column);
    if (length) {
        char *shown = memory_format("%.*s", (int)length, line);
        text_hide_passwords(shown);
        write_excerpt(error, shown, length, caret);
        free(shown);
    }
    return false;
}

void error_set(Error *error, ErrorKind kind, SourceLocation location, const char *format, ...)
{
    // The arguments may point into the error being replaced.
    Error fresh = {.kind = kind};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fresh.message, sizeof fresh.message, format, arguments);
    va_end(arguments);
    error_locate(&fresh, location);
    *error = fresh;
}

bool error_prefix(Error *error, const char *format, ...)
{
    Buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&text, format, arguments);
    va_end(arguments);
    buffer_add_text(&text, error->message);
    snprintf(error->message, sizeof error->message, "%s", buffer_text(&text));
    buffer_free(&text);
    return false;
}

char *error_describe(const Error *error, bool with_excerpt)
{
    with_excerpt = with_excerpt && error->excerpt[0];
    return memory_format("%s%s%s%s%s", error->where, error->where[0] ? ": " : "", error->message,
                         with_excerpt ? "\n" : "", with_excerpt ? error->excerpt : "");
}
