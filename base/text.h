// Small questions about text. Nothing here keeps state; any thread.
#pragma once

#include "base/buffer.h"

#include <locale.h>
#include <stdbool.h>
#include <stdint.h>

bool text_equal(const char *a, const char *b); // NULL equals nothing
bool text_starts_with(const char *text, const char *prefix);
bool text_has_extension(const char *path, const char *extension); // in any letter case

// The position of word in a NULL-terminated list, or -1.
int text_index(const char *word, const char *const *words);

// Reads all of text as a decimal number, allowing spaces around it.
bool text_to_real(const char *text, double *value);

void text_add_character(Buffer *out, uint32_t code_point);

bool text_is_utf8(const char *bytes, size_t size);

// Adds the character that a byte is in Windows-1252, which has all of Latin-1's printable ones.
void text_add_western(Buffer *out, char byte);

// Adds bytes as UTF-8, taking those that are not as Windows-1252.
void text_add_as_utf8(Buffer *out, const char *bytes, size_t size);

typedef struct Decoder {
    bool is_utf16, is_big_endian;
    uint32_t lead; // the first half of a surrogate pair
} Decoder;

// From a file's first bytes. *mark is the size of its byte-order mark.
Decoder decoder_detect(const char *bytes, size_t size, size_t *mark);
void decoder_add_utf16(Decoder *decoder, Buffer *out, const char *bytes, size_t size);

// Numbers keep their point on this thread even if a loaded library calls setlocale.
locale_t text_use_plain_locale(void); // returns the one before

// Finds the name that a misspelt word most likely means. It borrows the names.
typedef struct Nearest {
    const char *word, *best;
    size_t distance;
    char hint[160];
} Nearest;

void nearest_offer(Nearest *nearest, const char *name);

// "; did you mean 'name'?", or "" if nothing came close.
const char *nearest_hint(Nearest *nearest);

// Overwrites the password of each amqp:// or amqps:// URL with as many stars.
void text_hide_passwords(char *text);
