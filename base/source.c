#include "base/source.h"

#include "base/encoding.h"
#include "base/error.h"
#include "base/files.h"
#include "base/shared.h"

#include <ctype.h>
#include <string.h>

static void destroy_source(void *block)
{
    Source *source = block;
    free(source->path);
    free(source->text);
    free(source->line_starts);
}

static void index_lines(Source *source)
{
    source->lines = 1;
    for (const char *at = source->text; (at = strchr(at, '\n')); at++)
        source->lines++;
    size_t *start = source->line_starts = memory_zeroed(source->lines, sizeof *start);
    for (const char *at = source->text; (at = strchr(at, '\n')); at++)
        *++start = (size_t)(at + 1 - source->text);
}

Source *source_new(const char *path, const char *text)
{
    Source *source = shared_new(sizeof *source, destroy_source);
    *source = (Source){memory_text(path), memory_text(text), .length = strlen(text)};
    index_lines(source);
    return source;
}

static void unify_line_ends(Buffer *text)
{
    char *from = buffer_text(text), *to = from;
    for (const char *end = from + text->length; from < end; from++) {
        if (*from != '\r')
            *to++ = *from;
        else if (from[1] != '\n')
            *to++ = '\n';
    }
    text->length = (size_t)(to - text->bytes);
}

Source *source_decode(const char *path, Buffer *raw, Error *error)
{
    Buffer text = {0};
    bool is_text = encoding_decode(path, raw, &text, error) &&
                   (strlen(buffer_text(&text)) == text.length ||
                    fail(error, "%s is not a text file: it holds zero bytes", path));
    unify_line_ends(&text);
    Source *source = is_text ? source_new(path, buffer_text(&text)) : NULL;
    buffer_free(&text);
    return source;
}

Source *source_read(const char *path, Error *error)
{
    Buffer raw = {0};
    bool is_read = file_read(path, SOURCE_SIZE_LIMIT, &raw, error);
    Source *source = is_read ? source_decode(path, &raw, error) : NULL;
    buffer_free(&raw);
    return source;
}

const char *source_line(const Source *source, int line)
{
    size_t index = line > 1 ? (size_t)line - 1 : 0;
    return index < source->lines ? source->text + source->line_starts[index] : NULL;
}

SourceLocation source_locate(Source *source, size_t offset)
{
    size_t line = 0, beyond = source->lines;
    offset = offset < source->length ? offset : source->length;
    while (beyond - line > 1) {
        size_t middle = line + (beyond - line) / 2;
        *(source->line_starts[middle] <= offset ? &line : &beyond) = middle;
    }
    return (SourceLocation){source, (int)line + 1, (int)(offset - source->line_starts[line]) + 1};
}

static bool is_word_part(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

SourceLocation location_narrow(SourceLocation location, const char *word)
{
    enum {
        NEARBY = 400
    };
    const char *from =
        location.source && *word ? source_line(location.source, location.line) : NULL;
    if (!from)
        return location;
    const char *text = location.source->text;
    size_t start = (size_t)(from - text) + (location.column > 0 ? (size_t)location.column - 1 : 0);
    size_t length = strlen(word);
    for (size_t at = start; at < start + NEARBY && at < location.source->length; at++)
        if (strncmp(text + at, word, length) == 0 && (!at || !is_word_part(text[at - 1])) &&
            !is_word_part(text[at + length]))
            return source_locate(location.source, at);
    return location;
}
