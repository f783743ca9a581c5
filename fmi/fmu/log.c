#include "fmi/fmu/log.h"

#include "base/console.h"
#include "base/text.h"

#include <ctype.h>
#include <string.h>

bool log_is_wanted(const Model *model)
{
    return model->is_verbose || model->log_categories;
}

static bool is_for_errors(const char *category)
{
    return strcasestr(category, "error") || strcasestr(category, "fatal");
}

NameList log_categories_for(Arena *arena, const Model *model)
{
    NameList declared = ((const Fmu *)model->type)->log_categories, chosen = {0};
    if (model->is_verbose)
        return declared;
    char *words = arena_text(arena, model->log_categories ? model->log_categories : ""), *rest;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        LIST_APPEND(arena, chosen, word);
    EACH (name, declared)
        if (!log_is_wanted(model) && is_for_errors(*name))
            LIST_APPEND(arena, chosen, *name);
    return chosen;
}

void *log_instantiate(Model *model, void *(*make)(void *context, bool logs), void *context)
{
    void *instance = make(context, log_is_wanted(model));
    if (!instance && !model->last_error[0] && !log_is_wanted(model))
        instance = make(context, true);
    if (!instance)
        model_set_last_error(model, "it refused to be instantiated: %s",
                             model->last_error[0] ? model->last_error
                             : model->remark[0]   ? model->remark
                                                  : "it logged no cause");
    return instance;
}

// Reads "#r3#", or FMI 3's "#3#", and adds the name that it stands for. Gives its last character.
static const char *expand_reference(Buffer *out, const Fmu *fmu, const char *text)
{
    static const char letters[] = "ribs"; // in the order of Type
    const char *letter = fmu->version == 3 ? letters : text[1] ? strchr(letters, text[1]) : NULL;
    const char *digits = text + (fmu->version == 3 ? 1 : 2);
    if (!letter || !isdigit((unsigned char)*digits))
        return NULL;
    char *end;
    unsigned reference = (unsigned)strtoul(digits, &end, 10);
    return *end == '#' && fmu_add_variable_name(fmu, (Type)(letter - letters), reference, out)
               ? end
               : NULL;
}

static void expand_references(Buffer *out, const Fmu *fmu, const char *text)
{
    for (; *text; text++) {
        const char *end = *text == '#' ? expand_reference(out, fmu, text) : NULL;
        if (!end)
            buffer_add_char(out, *text);
        text = end ? end : text + text_starts_with(text, "##");
    }
}

// Some FMUs that are asked for their errors log everything.
static bool is_unwanted(const Model *model, Status status, const char *category)
{
    bool is_declared = false, has_been_asked = false;
    if (status != STATUS_OK || log_is_wanted(model))
        return false;
    EACH (name, ((const Fmu *)model->type)->log_categories) {
        is_declared |= text_equal(*name, category);
        has_been_asked |= is_for_errors(*name);
    }
    return is_declared && has_been_asked;
}

// Real FMUs pass a null environment and a wrong name, so the caller's own record comes first.
static void show(void *environment, const char *instance_name, Status status, const char *category,
                 const char *raw)
{
    Buffer text = {0}, message = {0};
    size_t length = strlen(raw);
    while (length && isspace((unsigned char)raw[length - 1]))
        length--;
    text_add_as_utf8(&text, raw, length);
    Model *model = model_in_call ? model_in_call : environment;
    if (model)
        expand_references(&message, (const Fmu *)model->type, buffer_text(&text));
    if (!model)
        console_say("[%s] %s", instance_name ? instance_name : "an FMU", buffer_text(&text));
    else if (is_unwanted(model, status, category))
        model_note_remark(model, buffer_text(&message));
    else
        model_log(model, status, buffer_text(&message));
    buffer_free(&text);
    buffer_free(&message);
}

// "50% speed" would have printf take a string that is not there.
static bool starts_conversion(const char *text)
{
    const char *at = text + 1 + strspn(text + 1, "-+ #0123456789.*'");
    if (text[1] == ' ' && !isdigit((unsigned char)text[2]) && text[2] != '.')
        return false;
    at += strspn(at, "hlLjzt");
    return *at && strchr("diouxXeEfFgGaAcsp", *at);
}

static void show_formatted(void *environment, const char *instance_name, Status status,
                           const char *category, const char *format, va_list arguments)
{
    Buffer sound = {0}, raw = {0};
    for (const char *at = format ? format : ""; *at; at++) {
        buffer_add_char(&sound, *at);
        if (*at == '%' && !starts_conversion(at))
            buffer_add_char(&sound, '%');
        at += text_starts_with(at, "%%");
    }
    buffer_format_list(&raw, buffer_text(&sound), arguments);
    show(environment, instance_name, status, category, buffer_text(&raw));
    buffer_free(&sound);
    buffer_free(&raw);
}

void fmi3_log(void *environment, Status status, const char *category, const char *message)
{
    show(environment, NULL, status, category, message ? message : "");
}

void fmi2_log(void *environment, const char *instance_name, Status status, const char *category,
              const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    show_formatted(environment, instance_name, status, category, format, arguments);
    va_end(arguments);
}

void fmi1_log(void *component, const char *instance_name, Status status, const char *category,
              const char *format, ...)
{
    (void)component;
    va_list arguments;
    va_start(arguments, format);
    show_formatted(NULL, instance_name, status, category, format, arguments);
    va_end(arguments);
}
