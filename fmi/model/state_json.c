#include "fmi/model/state_json.h"

#include "base/real.h"
#include "base/text.h"

#include <math.h>
#include <nettle/base64.h>
#include <string.h>

json_t *state_write_real(double value)
{
    return json_string(real_text(value).text);
}

bool state_parse_real(const json_t *string, double *value)
{
    return json_is_string(string) && text_to_real(json_string_value(string), value);
}

double state_read_real(const json_t *object, const char *key)
{
    double value;
    return state_parse_real(json_object_get(object, key), &value) ? value : NAN;
}

json_t *state_write_bytes(const void *bytes, size_t size)
{
    size_t length = BASE64_ENCODE_RAW_LENGTH(size);
    char *text = memory_zeroed(length + 1, 1);
    base64_encode_raw(text, size, bytes);
    json_t *string = json_stringn_nocheck(text, length);
    free(text);
    return string;
}

bool state_read_bytes(const json_t *string, Buffer *bytes)
{
    struct base64_decode_ctx decoder;
    size_t length = json_string_length(string);
    uint8_t *room = (uint8_t *)buffer_reserve(bytes, BASE64_DECODE_LENGTH(length));
    base64_decode_init(&decoder);
    return json_is_string(string) &&
           base64_decode_update(&decoder, &bytes->length, room, length, json_string_value(string));
}

json_t *state_write_clock(const Clock *clock)
{
    return json_pack("{s:o,s:o,s:o,s:I,s:b,s:I,s:I,s:I,s:I,s:I,s:I}", "now",
                     state_write_real(clock->now), "step", state_write_real(clock->step), "end",
                     state_write_real(clock->end), "steps", (json_int_t)clock->steps,
                     "adds_doubles", clock->adds_doubles, "ticks", (json_int_t)clock->ticks,
                     "step_ticks", (json_int_t)clock->step_ticks, "ticks_per_second",
                     (json_int_t)clock->ticks_per_second, "last_start",
                     (json_int_t)clock->last_start, "origin", (json_int_t)clock->origin.numerator,
                     "origin_per_second", (json_int_t)clock->origin.denominator);
}

bool state_read_clock(const json_t *object, Clock *clock)
{
    *clock = (Clock){state_read_real(object, "now"),
                     state_read_real(object, "step"),
                     NAN,
                     state_read_real(object, "end"),
                     json_integer_at(object, "steps"),
                     json_is_true(json_object_get(object, "adds_doubles")),
                     json_integer_at(object, "ticks"),
                     json_integer_at(object, "step_ticks"),
                     json_integer_at(object, "ticks_per_second"),
                     json_integer_at(object, "last_start"),
                     ratio_reduce(json_integer_at(object, "origin"),
                                  json_integer_at(object, "origin_per_second"))};
    clock->origin = clock->origin.denominator > 0 ? clock->origin : (Ratio){0, 1};
    clock_look_ahead(clock);
    return clock->step > 0 && clock->ticks_per_second > 0;
}

json_t *state_write_value(Value value)
{
    return value.type == TYPE_STRING ? state_write_bytes(value.text, strlen(value.text))
                                     : state_write_real(value.number);
}

Value state_read_value(const json_t *object, const char *key, Type type, Buffer *text)
{
    text->length = 0;
    if (type == TYPE_STRING)
        state_read_bytes(json_object_get(object, key), text);
    return (Value){type, state_read_real(object, key), buffer_text(text)};
}
