#include "base/console.h"

#include "base/buffer.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static bool status_is_shown;
static atomic_bool muted;
static _Thread_local ConsoleListener listener;
static _Thread_local void *listener_context;

static const char ERASE_LINE[] = "\r\033[K";

static void show(char *text)
{
    if (muted)
        return;
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ' && *c != '\n' && *c != '\t')
            *c = ' ';
    pthread_mutex_lock(&lock);
    fprintf(stderr, "%s%s\n", status_is_shown ? ERASE_LINE : "", text);
    status_is_shown = false;
    pthread_mutex_unlock(&lock);
    if (listener)
        listener(listener_context, text);
}

void console_say(const char *format, ...)
{
    Buffer line = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&line, format, arguments);
    va_end(arguments);
    show(buffer_text(&line));
    buffer_free(&line);
}

void console_error(const Error *error)
{
    char *text = error_describe(error, true);
    console_say("%s%s", error->where[0] ? "" : "baton: ", text);
    free(text);
}

void console_warn(Place place, const char *format, ...)
{
    Buffer message = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&message, format, arguments);
    va_end(arguments);
    Error warning;
    error_set(&warning, ERROR_NONE, place, "warning: %s", buffer_text(&message));
    console_error(&warning);
    buffer_free(&message);
}

void console_status(const char *text)
{
    pthread_mutex_lock(&lock);
    if (*text || status_is_shown)
        fprintf(stderr, "%s%s", ERASE_LINE, text);
    status_is_shown = *text != '\0';
    pthread_mutex_unlock(&lock);
}

void console_listen(ConsoleListener new_listener, void *context)
{
    listener = new_listener;
    listener_context = context;
}

void console_mute(bool is_muted)
{
    muted = is_muted;
}
