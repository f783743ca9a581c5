#include "base/source.h"

#include "base/error.h"
#include "base/files.h"
#include "base/shared.h"
#include "base/text.h"

#include <ctype.h>
#include <string.h>

static void destroy_source(void *block)
{
    Source *source = block;
    free(source->path);
    free(source->text);
}

Source *source_new(const char *path, const char *text)
{
    Source *source = shared_new(sizeof *source, destroy_source);
    *source = (Source){memory_text(path), memory_text(text), strlen(text)};
    return source;
}

static void decode(Buffer *out, const char *bytes, size_t size)
{
    size_t mark;
    Decoder decoder = decoder_detect(bytes, size, &mark);
    if (decoder.is_utf16)
        decoder_add_utf16(&decoder, out, bytes + mark, size - mark);
    else
        text_add_as_utf8(out, bytes + mark, size - mark);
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
    decode(&text, buffer_text(raw), raw->length);
    unify_line_ends(&text);
    bool is_text = strlen(buffer_text(&text)) == text.length ||
                   fail(error, "%s is not a text file: it holds zero bytes", path);
    Source *source = is_text ? source_new(path, text.bytes) : NULL;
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
    const char *at = source->text;
    while (at && --line > 0) {
        at = strchr(at, '\n');
        at = at ? at + 1 : NULL;
    }
    return at;
}

Place source_place(Source *source, size_t offset)
{
    Place place = {source, 1, 1};
    for (size_t i = 0; i < offset && i < source->length; i++) {
        bool is_end = source->text[i] == '\n';
        place.line += is_end;
        place.column = is_end ? 1 : place.column + 1;
    }
    return place;
}

static bool is_word_part(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

Place place_narrow(Place place, const char *word)
{
    enum {
        NEARBY = 400
    };
    const char *from = place.source && *word ? source_line(place.source, place.line) : NULL;
    if (!from)
        return place;
    const char *text = place.source->text;
    from += strnlen(from, place.column > 0 ? (size_t)place.column - 1 : 0);
    for (const char *at = strstr(from, word); at && at - from < NEARBY; at = strstr(at + 1, word))
        if ((at == text || !is_word_part(at[-1])) && !is_word_part(at[strlen(word)]))
            return source_place(place.source, (size_t)(at - text));
    return place;
}
