#include "fmi/fmu/fmi2/log.h"

#include "base/console.h"
#include "base/text.h"

#include <ctype.h>
#include <string.h>

// Reads "#r3#" at text, and returns the variable that it names.
static const Variable *read_reference(const Model *model, const char *text, char **end)
{
    static const char letters[] = "ribs"; // in the order of Type
    const char *letter = text[1] ? strchr(letters, text[1]) : NULL;
    if (!letter || !isdigit((unsigned char)text[2]))
        return NULL;
    unsigned long reference = strtoul(text + 2, end, 10);
    if (**end != '#')
        return NULL;
    EACH (variable, model->type->description.variables)
        if (variable->reference == reference && variable->type == (Type)(letter - letters))
            return variable;
    return NULL;
}

static void expand_references(Buffer *out, const Model *model, const char *text)
{
    for (; *text; text++) {
        char *end = NULL;
        const Variable *variable = *text == '#' ? read_reference(model, text, &end) : NULL;
        if (variable) {
            buffer_add_text(out, variable->name);
            text = end;
        } else {
            buffer_add_char(out, *text);
            text += text_starts_with(text, "##");
        }
    }
}

static void log_message(void *environment, const char *instance_name, Status status,
                        const char *format, va_list arguments)
{
    Buffer raw = {0}, text = {0}, message = {0};
    buffer_format_list(&raw, format ? format : "", arguments);
    while (raw.length && isspace((unsigned char)raw.bytes[raw.length - 1]))
        raw.length--;
    text_add_as_utf8(&text, buffer_text(&raw), raw.length);

    // Real FMUs pass a null environment and a wrong name, so the caller's own record comes first.
    Model *model = model_in_call ? model_in_call : environment;
    if (model) {
        expand_references(&message, model, buffer_text(&text));
        model_log(model, status, buffer_text(&message));
    } else {
        console_say("[%s] %s", instance_name ? instance_name : "an FMU", buffer_text(&text));
    }
    buffer_free(&raw);
    buffer_free(&text);
    buffer_free(&message);
}

void fmi2_log(void *environment, const char *instance_name, Status status, const char *category,
              const char *format, ...)
{
    (void)category;
    va_list arguments;
    va_start(arguments, format);
    log_message(environment, instance_name, status, format, arguments);
    va_end(arguments);
}

void fmi1_log(void *component, const char *instance_name, Status status, const char *category,
              const char *format, ...)
{
    (void)category, (void)component;
    va_list arguments;
    va_start(arguments, format);
    log_message(NULL, instance_name, status, format, arguments);
    va_end(arguments);
}
