#include "base/text.h"

#include <ctype.h>
#include <locale.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

bool text_equal(const char *a, const char *b)
{
    return a && b && strcmp(a, b) == 0;
}

bool text_starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_has_extension(const char *path, const char *extension)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, extension) == 0;
}

int text_index(const char *word, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        if (text_equal(word, words[i]))
            return i;
    return -1;
}

bool text_to_real(const char *text, double *value)
{
    char *end;
    *value = strtod(text, &end);
    return end != text && end[strspn(end, " \t\r\n")] == '\0';
}

// The length of the well-formed UTF-8 character at bytes, or 0.
static size_t text_character_size(const char *bytes, size_t available)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *at = (const unsigned char *)bytes;
    if (at[0] < 0x80)
        return 1;
    size_t size = at[0] >= 0xF0 ? 4 : at[0] >= 0xE0 ? 3 : 2;
    if (at[0] < 0xC0 || at[0] > 0xF4 || size > available)
        return 0;
    uint32_t code = at[0] & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((at[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (at[i] & 0x3FU);
    }
    bool is_surrogate = code >= 0xD800 && code < 0xE000;
    return code < least[size] || code > 0x10FFFF || is_surrogate ? 0 : size;
}

void text_add_character(Buffer *out, uint32_t code_point)
{
    static const unsigned char lead[] = {0x00, 0xC0, 0xE0, 0xF0};
    int trailing = (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
    buffer_add_char(out, (char)(lead[trailing] | code_point >> (6 * trailing)));
    while (trailing-- > 0)
        buffer_add_char(out, (char)(0x80 | (code_point >> (6 * trailing) & 0x3F)));
}

bool text_is_utf8(const char *bytes, size_t size)
{
    for (size_t i = 0, character; i < size; i += character)
        if (!(character = text_character_size(bytes + i, size - i)))
            return false;
    return true;
}

void text_add_western(Buffer *out, char byte)
{
    static const uint16_t from_0x80[] = {
        0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};
    unsigned char code = (unsigned char)byte;
    text_add_character(out, code >= 0x80 && code < 0xA0 ? from_0x80[code - 0x80] : code);
}

void text_add_as_utf8(Buffer *out, const char *bytes, size_t size)
{
    size_t copied = 0;
    for (size_t i = 0; i < size;) {
        size_t character = text_character_size(bytes + i, size - i);
        if (character) {
            i += character;
            continue;
        }
        buffer_add(out, bytes + copied, i - copied);
        text_add_western(out, bytes[i]);
        copied = ++i;
    }
    buffer_add(out, bytes + copied, size - copied);
}

// UTF-16 shows by its mark or, as every format here starts with ASCII, by a zero byte.
Decoder decoder_detect(const char *bytes, size_t size, size_t *mark)
{
    bool is_little = size >= 2 && memcmp(bytes, "\xFF\xFE", 2) == 0;
    bool is_big = size >= 2 && memcmp(bytes, "\xFE\xFF", 2) == 0;
    *mark = is_little || is_big ? 2 : size >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    is_little |= size >= 2 && bytes[0] && !bytes[1];
    is_big |= size >= 2 && !bytes[0] && bytes[1];
    return (Decoder){is_little || is_big, is_big, 0};
}

void decoder_add_utf16(Decoder *decoder, Buffer *out, const char *bytes, size_t size)
{
    const unsigned char *at = (const unsigned char *)bytes;
    for (size_t i = 0; i + 1 < size; i += 2) {
        uint32_t unit =
            (uint32_t)at[i + !decoder->is_big_endian] << 8 | at[i + decoder->is_big_endian];
        if (unit < 0xD800 || unit >= 0xE000)
            text_add_character(out, unit);
        else if (unit < 0xDC00)
            decoder->lead = unit;
        else
            text_add_character(out, 0x10000 + ((decoder->lead & 0x3FF) << 10) + (unit & 0x3FF));
    }
}

static locale_t plain_locale;

static void make_plain_locale(void)
{
    plain_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

locale_t text_use_plain_locale(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_plain_locale);
    return uselocale(plain_locale);
}

enum {
    LONGEST_COMPARED = 127
};

static size_t least_of(size_t a, size_t b)
{
    return a < b ? a : b;
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

// Edits that turn a into b. Letter case is free, and two swapped neighbours count once.
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t rows[3][LONGEST_COMPARED + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        size_t *row = rows[i % 3], *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                row[j] = i + j;
                continue;
            }
            row[j] = least_of(least_of(above[j], row[j - 1]) + 1,
                              above[j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                row[j] = least_of(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a_length % 3][b_length];
}

void nearest_offer(Nearest *nearest, const char *name)
{
    size_t word_length = strlen(nearest->word), name_length = strlen(name);
    if (word_length > LONGEST_COMPARED || name_length > LONGEST_COMPARED)
        return;
    size_t distance = edit_distance(nearest->word, word_length, name, name_length);
    bool is_part = word_length >= 4 && strcasestr(name, nearest->word);
    bool is_close = distance <= (word_length + 2) / 3 && distance < word_length;
    if ((is_close || is_part) && (!nearest->best || distance < nearest->distance)) {
        nearest->best = name;
        nearest->distance = distance;
    }
}

const char *nearest_hint(Nearest *nearest)
{
    if (!nearest->best)
        return "";
    snprintf(nearest->hint, sizeof nearest->hint, "; did you mean '%s'?", nearest->best);
    return nearest->hint;
}

// One in quotes may have blanks in it. One that was cut short has no @, and then all is hidden that
// is neither a port nor a format's place for one.
void text_hide_passwords(char *text)
{
    for (char *at = text; (at = strcasestr(at, "amqp"));) {
        const char *ends = at > text && at[-1] == '"'    ? "\n\""
                           : at > text && at[-1] == '\'' ? "\n'"
                                                         : " \t\n\"";
        at += 4 + (at[4] == 's' || at[4] == 'S');
        if (!text_starts_with(at, "://"))
            continue;
        size_t length = strcspn(at += 3, ends);
        char *colon = memchr(at, ':', length), *end = memrchr(at, '@', length);
        if (!colon || (end && end < colon) || *at == '[')
            continue;
        if (!end && colon[1] != '%' &&
            colon + 1 + strspn(colon + 1, "0123456789") < at + strcspn(at, " \t\n\"'/"))
            end = at + length;
        if (end)
            memset(colon + 1, '*', (size_t)(end - colon - 1));
    }
}
