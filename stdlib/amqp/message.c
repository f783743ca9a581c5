#include "stdlib/amqp/message.h"

#include "base/json.h"
#include "base/real.h"
#include "base/text.h"
#include "base/timestamp.h"

#include <limits.h>
#include <math.h>
#include <string.h>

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
    json_object_foreach (object, name, member) {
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

// The shortcut's parts: each gives where its token ends, or NULL for anything but the plainest.
static char *end_of_string(char *at)
{
    if (*at != '"')
        return NULL;
    for (at++; *at >= ' ' && *at < 0x7F && *at != '"' && *at != '\\';)
        at++;
    return *at == '"' ? at : NULL;
}

static char *end_of_number(char *at)
{
    at += *at == '-';
    size_t whole = strspn(at, "0123456789"),
           fraction = at[whole] == '.' ? strspn(at + whole + 1, "0123456789") : 0;
    return !whole || whole > 15 || (whole > 1 && *at == '0')
               ? NULL
               : at + whole + fraction + (fraction > 0);
}

static char *read_plain_member(const Description *description, char *at, Message *message)
{
    char *name = at + strspn(at, " "), *end = end_of_string(name);
    if (!end || end[1] != ':')
        return NULL;
    *end = '\0';
    at = end + 2 + strspn(end + 2, " ");
    if (text_equal(++name, "time")) {
        end = end_of_string(at);
        return end && (*end = '\0', timestamp_parse(at + 1, &message->stamp)) ? end + 1 : NULL;
    }
    const Variable *variable = description_find(description, name);
    if (!(end = end_of_number(at)) || !variable || variable->causality != CAUSALITY_OUTPUT ||
        variable->type != TYPE_REAL)
        return NULL;
    message->fields[message->count++] = (Field){variable, {strtod(at, NULL)}};
    return end;
}

// Most messages are short, and hold a time and some reals. Building a JSON tree would take half of
// all the time spent on them. NULL for any other.
static Message *read_plain(const Description *description, const char *body, size_t size)
{
    char text[256];
    if (size < 2 || size >= sizeof text || *body != '{')
        return NULL;
    char *at = memcpy(text, body, size);
    text[size] = '\0';
    Message *message = memory_zeroed(1, sizeof *message + size / 5 * sizeof(Field));
    message->stamp = INT64_MIN;
    do
        at = read_plain_member(description, at + 1, message);
    while (at && *at == ',');
    if (at && *at == '}' && at + 1 + strspn(at + 1, " \n") == text + size && message->count &&
        message->stamp != INT64_MIN)
        return message;
    free(message);
    return NULL;
}

Message *message_read(const Description *description, const char *body, size_t size, Flaw *flaw,
                      Error *why)
{
    *flaw = FLAW_NONE;
    Message *plain = read_plain(description, body, size);
    if (plain)
        return plain;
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

// JSON has no infinity and no NaN. A real keeps its point, as a reader may go by that.
static void add_value(Buffer *out, Value value)
{
    if (value.type == TYPE_STRING)
        json_add_quoted(out, value.text);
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
        json_add_quoted(&out, variable->name);
        buffer_add_char(&out, ':');
        buffer_reserve(&out, REAL_TEXT_SIZE);
        add_value(&out, value);
        buffer_add_char(&out, ',');
    }
    buffer_format(&out, "\"time\":\"%s\",\"simstep\":\"%f\"}", timestamp_text(timestamp_now()).text,
                  time * 1000);
    return buffer_take(&out);
}
