// Growing text. A zeroed Buffer is empty and ready; its owner calls buffer_free.
// One thread at a time.
#pragma once

#include "base/memory.h"

#include <stdarg.h>

typedef struct Buffer {
    char *bytes;
    size_t length, capacity;
} Buffer;

// Returns the end of the text, with room for size more bytes and a terminator.
// Add to length what you write there.
char *buffer_reserve(Buffer *buffer, size_t size) __attribute__((returns_nonnull));

void buffer_add(Buffer *buffer, const void *bytes, size_t size);
void buffer_add_char(Buffer *buffer, char c);
void buffer_add_text(Buffer *buffer, const char *text);
void buffer_format(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_format_list(Buffer *buffer, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

// The text so far, terminated. Valid until the next change.
char *buffer_text(Buffer *buffer) __attribute__((returns_nonnull));

// Hands the text to the caller, who frees it, and leaves the buffer empty.
char *buffer_take(Buffer *buffer) __attribute__((returns_nonnull));

void buffer_free(Buffer *buffer);
