#include "base/json.h"

#include "base/files.h"
#include "base/text.h"

#include <string.h>

json_t *json_read_source(Source *source, Error *error)
{
    json_error_t cause;
    json_t *root = json_loads(source->text, JSON_DECODE_INT_AS_REAL, &cause);
    if (!root)
        fail_at(error, source_locate(source, cause.position > 0 ? (size_t)cause.position - 1 : 0),
                "bad JSON: %s", cause.text);
    return root;
}

static json_t *make_string(const char *text, bool is_redacted)
{
    Buffer valid = {0};
    text_add_as_utf8(&valid, text, strlen(text));
    if (is_redacted)
        text_hide_passwords(buffer_text(&valid));
    json_t *string = json_string_nocheck(buffer_text(&valid));
    buffer_free(&valid);
    return string;
}

json_t *json_text(const char *text)
{
    return make_string(text, false);
}

json_t *json_redacted(const char *text)
{
    return make_string(text, true);
}

json_t *json_path(const char *path)
{
    char *absolute = path_absolute(path);
    json_t *text = json_text(absolute);
    free(absolute);
    return text;
}

const char *json_text_at(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

double json_real_at(const json_t *object, const char *key, double otherwise)
{
    const json_t *member = json_object_get(object, key);
    return json_is_number(member) ? json_number_value(member) : otherwise;
}

json_int_t json_integer_at(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

static void add_value(Buffer *out, const json_t *value)
{
    char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);
    buffer_add_text(out, text ? text : "null");
    free(text);
}

void json_add_quoted(Buffer *out, const char *text)
{
    json_t *string = json_text(text);
    add_value(out, string);
    json_decref(string);
}

void json_add_line(Buffer *out, const json_t *value)
{
    add_value(out, value);
    buffer_add_char(out, '\n');
}

bool json_write_line(int descriptor, const json_t *value)
{
    Buffer line = {0};
    json_add_line(&line, value);
    bool ok = file_write_all(descriptor, line.bytes, line.length);
    buffer_free(&line);
    return ok;
}
