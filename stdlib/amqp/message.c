#include "stdlib/amqp/message.h"

#include "base/real.h"
#include "base/timestamp.h"
#include "swap/record/journal.h"

#include <limits.h>
#include <math.h>

const char READY_MESSAGE[] = "{\"internal_status\":\"ready\",\"internal_message\":\"the twin is "
                             "waiting for its first data\"}";

static bool read_field(const json_t *member, Field *field)
{
    Type type = field->variable->type;
    double number = json_is_boolean(member) ? json_is_true(member) : json_number_value(member);
    if (type == TYPE_STRING) {
        field->value.text = json_is_string(member) ? memory_text(json_string_value(member)) : NULL;
        return json_is_string(member);
    }
    field->value.number = type == TYPE_INTEGER ? trunc(number) : number;
    if (type == TYPE_BOOLEAN)
        return json_is_boolean(member) || (json_is_number(member) && (number == 0 || number == 1));
    return json_is_number(member) &&
           (type == TYPE_REAL || (number > INT_MIN - 1.0 && number < INT_MAX + 1.0));
}

static Flaw read_fields(const Description *description, json_t *object, Message *message,
                        Error *why)
{
    const char *name;
    json_t *member;
    json_object_foreach(object, name, member)
    {
        const Variable *variable = description_find(description, name);
        if (!variable || variable->causality != CAUSALITY_OUTPUT)
            continue;
        message->fields[message->count].variable = variable;
        if (!read_field(member, &message->fields[message->count++])) {
            fail(why, "its '%s' is not of type %s", name, TYPE_NAMES[variable->type]);
            return FLAW_WRONG_TYPE;
        }
    }
    const char *time = json_text_at(object, "time");
    if ((time && timestamp_parse(time, &message->stamp)) ||
        (!message->count && json_object_get(object, "internal_status")))
        return FLAW_NONE;
    fail(why,
         time ? "its time, \"%.60s\", is not ISO 8601" : "it has no \"time\" that is a string%s",
         time ? time : "");
    return FLAW_NO_TIME;
}

Message *message_read(const Description *description, const char *body, size_t size, Flaw *flaw,
                      Error *why)
{
    json_error_t cause;
    json_t *object = json_loadb(size ? body : "", size, JSON_DECODE_INT_AS_REAL, &cause);
    Message *message = memory_zeroed(1, sizeof *message + json_object_size(object) * sizeof(Field));
    *flaw = json_is_object(object) ? read_fields(description, object, message, why) : FLAW_NOT_JSON;
    if (*flaw == FLAW_NOT_JSON)
        fail(why, "it is not a JSON object%s%s", object ? "" : ": ", object ? "" : cause.text);
    json_decref(object);
    if (!*flaw && message->count)
        return message;
    message_free(message);
    return NULL;
}

void message_free(Message *message)
{
    for (size_t i = 0; i < message->count; i++)
        if (message->fields[i].variable->type == TYPE_STRING)
            free(message->fields[i].value.text);
    free(message);
}

static void add_string(Buffer *out, const char *text)
{
    json_t *string = json_text(text);
    char *spelt = json_dumps(string, JSON_ENCODE_ANY);
    buffer_add_text(out, spelt);
    free(spelt);
    json_decref(string);
}

// JSON has no infinity and no NaN. A real keeps its point, as a reader may go by that.
static void add_value(Buffer *out, Value value)
{
    if (value.type == TYPE_STRING)
        add_string(out, value.text);
    else if (value.type == TYPE_BOOLEAN)
        buffer_add_text(out, value.number ? "true" : "false");
    else if (!isfinite(value.number))
        buffer_add_text(out, "null");
    else
        out->length = (size_t)(real_write(buffer_reserve(out, REAL_TEXT_SIZE), value.number,
                                          value.type == TYPE_REAL ? REAL_JAVA : REAL_PLAIN) -
                               out->bytes);
}

char *message_write(const Description *description, size_t first, const Operand *values,
                    const Operand *sent, double time)
{
    Buffer out = {0};
    buffer_add_char(&out, '{');
    buffer_reserve(&out, REAL_TEXT_SIZE);
    for (size_t i = first; i < description->variables.count; i++) {
        const Variable *variable = &description->variables.items[i];
        Value value = operand_load(&values[i], variable->type);
        if (variable->causality != CAUSALITY_INPUT ||
            (sent && value_equal(value, operand_load(&sent[i], variable->type))))
            continue;
        add_string(&out, variable->name);
        buffer_add_char(&out, ':');
        buffer_reserve(&out, REAL_TEXT_SIZE);
        add_value(&out, value);
        buffer_add_char(&out, ',');
    }
    buffer_format(&out, "\"time\":\"%s\",\"simstep\":\"%f\"}", timestamp_text(timestamp_now()).text,
                  time * 1000);
    return buffer_take(&out);
}
