// What Jansson lacks. Any thread.
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#include <jansson.h>
#include <stdbool.h>

// Every number is read as a real. NULL on failure, with the place of the fault.
json_t *json_read_source(Source *source, Error *error);

// A JSON string of any bytes; those that are not UTF-8 are taken as Windows-1252.
json_t *json_text(const char *text);

// The same with the password of any URL hidden, for all that is recorded or shown to others.
json_t *json_redacted(const char *text);

// An absolute path as a JSON string.
json_t *json_path(const char *path);

// A member of an object; NULL, `otherwise` or 0 if it is missing or of another type.
const char *json_text_at(const json_t *object, const char *key);
double json_real_at(const json_t *object, const char *key, double otherwise);
json_int_t json_integer_at(const json_t *object, const char *key);

void json_add_quoted(Buffer *out, const char *text);

// Compact, and with a line end. NULL is written as null.
void json_add_line(Buffer *out, const json_t *value);
bool json_write_line(int descriptor, const json_t *value);
