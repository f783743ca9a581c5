#include "vm/host/options.h"

#include "base/console.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

int report_error(const Error *error)
{
    console_error(error);
    return error->kind;
}

int usage_error(const Invocation *call, const char *format, ...)
{
    Buffer message = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&message, format, arguments);
    va_end(arguments);
    if (call->error)
        fail(call->error, "%s", buffer_text(&message));
    else
        console_say("baton %s: %s\nSee `baton %s --help`.", call->command->name,
                    buffer_text(&message), call->command->name);
    buffer_free(&message);
    return ERROR_INPUT;
}

static bool is_last(const Option *option)
{
    return !option->name && !option->short_name;
}

static void show_help(const Command *command, const Option *options)
{
    printf("usage: baton %s %s%s\n\n%s.\n", command->name, command->operands,
           is_last(options) ? "" : " [OPTION]...", command->summary);
    if (command->details)
        printf("%s\n", command->details);
    for (const Option *option = options; !is_last(option); option++) {
        char *names = memory_format(option->kind == OPTION_FACTOR ? "%s%s%s[=%s]" : "%s%s%s %s",
                                    option->short_name ? option->short_name : "",
                                    option->short_name && option->name ? ", " : "",
                                    option->name ? option->name : "",
                                    option->argument ? option->argument : "");
        printf("%s  %-27s %s\n", option == options ? "\n" : "", names, option->help);
        free(names);
    }
}

// A fraction is allowed, so that --step 1/60 is exact.
static bool read_real(Invocation *call, const char *text, double *value)
{
    const char *slash = strchr(text, '/');
    double divisor = 1;
    if (slash && (!text_to_real(slash + 1, &divisor) || divisor == 0))
        return false;
    bool ok =
        text_to_real(slash ? arena_slice(&call->arena, text, (size_t)(slash - text)) : text, value);
    *value /= divisor;
    return ok && !isnan(*value);
}

// Returns what it should have been, or NULL.
static const char *store(Invocation *call, const Option *option, char *text)
{
    double number = 1;
    switch (option->kind) {
    case OPTION_FLAG:
        *(bool *)option->target = true;
        return text ? "no value" : NULL;
    case OPTION_TEXT:
        *(const char **)option->target = text;
        return *text ? NULL : "a value";
    case OPTION_TEXTS:
        LIST_APPEND(&call->arena, *(NameList *)option->target, text);
        return NULL;
    case OPTION_REAL:
        return read_real(call, text, option->target) ? NULL : "a number";
    case OPTION_COUNT:
        if (!text_to_real(text, &number) || !(number >= 0 && number < 0x1p62) ||
            number != floor(number))
            return "a whole number, 0 or more";
        *(int64_t *)option->target = (int64_t)number;
        return NULL;
    default:
        if (text && (!read_real(call, text, &number) || number <= 0 || isinf(number)))
            return "a number above 0";
        *(double *)option->target = number;
        return NULL;
    }
}

static const Option *find_option(Invocation *call, const Option *options, const char *name)
{
    Nearest nearest = {.word = name};
    for (const Option *option = options; !is_last(option); option++) {
        if (text_equal(name, option->name) || text_equal(name, option->short_name))
            return option;
        if (option->name)
            nearest_offer(&nearest, option->name);
    }
    call->status = usage_error(call, "there is no option %s%s", name, nearest_hint(&nearest));
    return NULL;
}

// Moves *at on to the option's value, if that is an argument of its own.
static bool read_option(Invocation *call, const Option *options, char ***at)
{
    char *equals = strchr(**at, '='), *value = equals ? equals + 1 : NULL;
    const char *name = equals ? arena_slice(&call->arena, **at, (size_t)(equals - **at)) : **at;
    if (name[1] != '-' && isdigit((unsigned char)name[2])) { // as in -j4
        value = **at + 2;
        name = arena_slice(&call->arena, name, 2);
    }
    const Option *option = find_option(call, options, name);
    if (!option)
        return false;
    if (!value && option->kind != OPTION_FLAG && option->kind != OPTION_FACTOR) {
        value = *++*at;
        if (!value) {
            call->status = usage_error(call, "%s needs its %s", name, option->argument);
            return false;
        }
    }
    const char *wanted = store(call, option, value);
    if (wanted)
        call->status = usage_error(call, "%s takes %s, not '%s'", name, wanted, value);
    return !wanted;
}

bool options_parse(Invocation *call, const Option *options, size_t least_operands)
{
    bool only_operands = false;
    for (char **at = call->arguments; *at; at++) {
        if (only_operands || (*at)[0] != '-' || !(*at)[1]) {
            LIST_APPEND(&call->arena, call->operands, *at);
        } else if (text_equal(*at, "--")) {
            only_operands = true;
        } else if (!call->error && (text_equal(*at, "--help") || text_equal(*at, "-h"))) {
            show_help(call->command, options);
            return false;
        } else if (!read_option(call, options, &at)) {
            return false;
        }
    }
    if (call->operands.count < least_operands)
        call->status = usage_error(call, "it needs %s", call->command->operands);
    return call->status == 0;
}
