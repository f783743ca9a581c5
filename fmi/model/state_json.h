// The pieces of a checkpoint, as JSON that gives back the same bits. Any thread.
// The caller owns what is written; what is read is borrowed, and may be NULL.
#pragma once

#include "base/json.h"
#include "fmi/model/clock.h"
#include "fmi/model/value.h"

// Reals are text, because JSON's numbers have no infinity and no NaN. One that is missing is NaN.
json_t *state_write_real(double value);
bool state_parse_real(const json_t *string, double *value);
double state_read_real(const json_t *object, const char *key);

json_t *state_write_bytes(const void *bytes, size_t size);
bool state_read_bytes(const json_t *string, Buffer *bytes);

json_t *state_write_clock(const Clock *clock);
bool state_read_clock(const json_t *object, Clock *clock);

// A string is put in the buffer.
json_t *state_write_value(Value value);
Value state_read_value(const json_t *object, const char *key, Type type, Buffer *text);
