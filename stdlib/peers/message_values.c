#include "stdlib/peers/message_values.h"

#include "base/real.h"
#include "base/text.h"

#include <math.h>

// Text that is not UTF-8 goes as its bytes.
static json_t *write_text(const char *text)
{
    json_t *json = json_string(text);
    if (json)
        return json;
    json = json_array();
    for (; *text; text++)
        json_array_append_new(json, json_integer((unsigned char)*text));
    return json;
}

json_t *message_write_value(Value value)
{
    switch (value.type) {
    case TYPE_STRING:
        return write_text(value.text ? value.text : "");
    case TYPE_BOOLEAN:
        return json_boolean(value.number != 0);
    case TYPE_INTEGER:
        return json_integer((json_int_t)value.number);
    default:
        return isfinite(value.number) ? json_real(value.number)
                                      : json_string(real_text(value.number).text);
    }
}

bool message_read_value(const json_t *json, Type type, Buffer *text, Value *value)
{
    text->length = 0;
    if (type == TYPE_STRING) {
        if (json_is_string(json))
            buffer_add_text(text, json_string_value(json));
        for (size_t i = 0; i < json_array_size(json); i++)
            buffer_add_char(text, (char)json_integer_value(json_array_get(json, i)));
        *value = (Value){TYPE_STRING, 0, buffer_text(text)};
        return json_is_string(json) || json_is_array(json);
    }
    *value = (Value){TYPE_REAL, json_is_true(json) ? 1 : json_number_value(json), NULL};
    bool is_read = json_is_number(json) || json_is_boolean(json) ||
                   (json_is_string(json) && text_to_real(json_string_value(json), &value->number));
    return is_read && value_convert(value, type);
}
