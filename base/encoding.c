#include "base/encoding.h"

#include "base/console.h"
#include "base/text.h"

#include <iconv.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\r\n"
#define WESTERN "WINDOWS-1252"

// Programs on Windows write these names for a wider code page. Its Shift JIS also keeps the
// backslash, which iconv's turns into a yen sign.
static const struct {
    const char *declared, *meant;
} ALIASES[] = {
    {"ISO-8859-1", WESTERN}, {"ISO8859-1", WESTERN}, {"ISO_8859-1", WESTERN},
    {"latin1", WESTERN},     {"latin-1", WESTERN},   {"cp1252", WESTERN},
    {"US-ASCII", WESTERN},   {"ASCII", WESTERN},     {"Shift_JIS", "CP932"},
    {"GB2312", "GB18030"},   {"UTF8", "UTF-8"},      {"ks_c_5601-1987", "CP949"},
};

static const char *resolve_alias(const char *declared)
{
    for (size_t i = 0; i < COUNT_OF(ALIASES); i++)
        if (strcasecmp(declared, ALIASES[i].declared) == 0)
            return ALIASES[i].meant;
    return declared;
}

// The encoding that an XML declaration names, which the caller frees; or NULL.
static char *read_declaration(const char *text)
{
    const char *end = text_starts_with(text, "<?xml") ? strchr(text, '>') : NULL;
    const char *at = end ? memmem(text, (size_t)(end - text), "encoding", 8) : NULL;
    char name[64];
    bool is_named = at && sscanf(at, "encoding%*[=" BLANKS "]%*1[\"']%63[-A-Za-z0-9._]", name) == 1;
    return is_named ? memory_text(name) : NULL;
}

// False if iconv lacks the encoding, or at the first byte that is no character in it.
static bool convert(const char *encoding, const char *bytes, size_t size, Buffer *out)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    size_t capacity = 4 * size + 16, room = capacity;
    char *from = (char *)bytes, *to = buffer_reserve(out, capacity);
    bool ok = iconv(converter, &from, &size, &to, &room) != (size_t)-1;
    iconv(converter, NULL, NULL, &to, &room); // some hold a letter back, in case an accent follows
    iconv_close(converter);
    out->length += capacity - room;
    return ok;
}

static bool convert_file(const char *path, const char *encoding, Buffer *raw, Buffer *out,
                         Error *error)
{
    if (convert(encoding, raw->bytes, raw->length, out))
        return true;
    int line = 1;
    for (const char *at = buffer_text(out); (at = strchr(at, '\n')); at++)
        line++;
    return fail(error, "%s:%d: this line is not valid %s; save the file as UTF-8, and declare that",
                path, line, encoding);
}

// Not so if iconv lacks it, or if it is UTF-16, which .NET declares in text that it then saves as
// UTF-8.
static bool could_have_written_declaration(const char *encoding)
{
    Buffer probe = {0};
    bool could =
        convert(encoding, "<?xml ", 6, &probe) && text_equal(buffer_text(&probe), "<?xml ");
    buffer_free(&probe);
    return could;
}

static bool is_ascii(const Buffer *raw)
{
    for (size_t i = 0; i < raw->length; i++)
        if (raw->bytes[i] & 0x80)
            return false;
    return true;
}

static bool decode_declared(const char *path, const char *declared, Buffer *raw, Buffer *out,
                            Error *error)
{
    const char *encoding = resolve_alias(declared);
    bool is_western = strcasecmp(encoding, WESTERN) == 0;
    if (!is_western && could_have_written_declaration(encoding))
        return convert_file(path, encoding, raw, out, error);

    // Western text is next to never valid UTF-8 by chance; an editor has saved it so.
    if (text_is_utf8(raw->bytes, raw->length)) {
        if (!is_ascii(raw))
            console_warn(NOWHERE, "%s declares the encoding %s, but is UTF-8, and is read as that",
                         path, declared);
        buffer_add(out, raw->bytes, raw->length);
        return true;
    }
    if (!is_western)
        return fail(error,
                    "%s:1: cannot read this as the encoding '%s' that it declares; save the file "
                    "as UTF-8, and declare that",
                    path, declared);
    for (size_t i = 0; i < raw->length; i++)
        text_add_western(out, raw->bytes[i]);
    return true;
}

// By its mark, or by the zeros beside an ASCII first character.
static const char *detect_utf32(const Buffer *raw)
{
    const char *at = raw->bytes;
    if (raw->length < 4)
        return NULL;
    if (memcmp(at, "\xFF\xFE\0\0", 4) == 0 || memcmp(at, "\0\0\xFE\xFF", 4) == 0)
        return "UTF-32";
    return memcmp(at, "<\0\0\0", 4) == 0   ? "UTF-32LE"
           : memcmp(at, "\0\0\0<", 4) == 0 ? "UTF-32BE"
                                           : NULL;
}

bool encoding_decode(const char *path, Buffer *raw, Buffer *out, Error *error)
{
    const char *bytes = buffer_text(raw), *utf32 = detect_utf32(raw);
    if (utf32)
        return convert_file(path, utf32, raw, out, error);
    if (text_starts_with(bytes, "\x4C\x6F\xA7\x94")) // "<?xm"
        return fail(error, "%s is in EBCDIC; save it as UTF-8, and declare that", path);
    size_t mark;
    Decoder decoder = decoder_detect(bytes, raw->length, &mark);
    char *declared = read_declaration(bytes);
    bool ok = true;
    if (decoder.is_utf16)
        decoder_add_utf16(&decoder, out, bytes + mark, raw->length - mark);
    else if (declared && strcasecmp(resolve_alias(declared), "UTF-8") != 0)
        ok = decode_declared(path, declared, raw, out, error);
    else
        text_add_as_utf8(out, bytes + mark, raw->length - mark);
    free(declared);
    return ok;
}
