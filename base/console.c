#include "base/console.h"

#include "base/buffer.h"
#include "base/context.h"
#include "base/files.h"
#include "base/text.h"
#include "base/worker.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

enum {
    MOST_WAITING = 1 << 20
};

static const char ERASE_LINE[] = "\r\033[K";

typedef struct Listening {
    ConsoleListener hear;
    void *data;
    const HostContext *context;
    struct Listening *next;
} Listening;

typedef struct {
    atomic_bool is_muted;
    pthread_mutex_t lock; // of the rest
    bool status_is_shown;
    Listening *listeners;
    ConsoleSink sink;
    void *sink_data;
    Worker *writer; // if writing is detached
    Buffer waiting;
    size_t lost;
} Console;

static const ContextPart CONSOLE = {sizeof(Console), NULL, false};

static int output = STDOUT_FILENO;
static _Thread_local bool is_thread_muted;

static Console *lock_console(void)
{
    Console *console = context_part(&CONSOLE);
    pthread_mutex_lock(&console->lock);
    return console;
}

static void write_waiting(void *unused)
{
    (void)unused;
    Console *console = lock_console();
    Buffer text = console->waiting;
    if (console->lost)
        buffer_format(&text,
                      "baton: %zu messages were lost, as they came faster than they were read\n",
                      console->lost);
    console->waiting = (Buffer){0};
    console->lost = 0;
    pthread_mutex_unlock(&console->lock);
    file_write_all(STDERR_FILENO, text.bytes, text.length);
    buffer_free(&text);
}

// Under the lock.
static void put(Console *console, const char *text, const char *end, bool erases)
{
    Buffer *waiting = &console->waiting;
    bool was_empty = !waiting->length;
    if (waiting->length > MOST_WAITING) {
        console->lost += *end != '\0';
        return;
    }
    buffer_format(waiting, "%s%s%s", erases ? ERASE_LINE : "", text, end);
    if (console->writer && was_empty)
        worker_submit(console->writer, write_waiting, NULL);
    if (!console->writer) {
        file_write_all(STDERR_FILENO, waiting->bytes, waiting->length);
        buffer_free(waiting);
    }
}

static void show(Level level, char *text)
{
    if (is_thread_muted || ((Console *)context_part(&CONSOLE))->is_muted)
        return;
    text_hide_passwords(text);
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ' && *c != '\n' && *c != '\t')
            *c = ' ';
    Console *console = lock_console();
    if (console->sink)
        console->sink(console->sink_data, level, text);
    else
        put(console, text, "\n", console->status_is_shown);
    console->status_is_shown = false;
    for (const Listening *listener = console->listeners; listener; listener = listener->next)
        if (listener->context == context_current())
            listener->hear(listener->data, text);
    pthread_mutex_unlock(&console->lock);
}

void console_log(Level level, const char *format, ...)
{
    Buffer line = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&line, format, arguments);
    va_end(arguments);
    show(level, buffer_text(&line));
    buffer_free(&line);
}

static void show_error(Level level, const Error *error)
{
    char *text = error_describe(error, true);
    console_log(level, "%s%s", error->where[0] ? "" : "baton: ", text);
    free(text);
}

void console_error(const Error *error)
{
    show_error(LEVEL_ERROR, error);
}

void console_warn(SourceLocation location, const char *format, ...)
{
    Buffer message = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&message, format, arguments);
    va_end(arguments);
    Error warning;
    error_set(&warning, ERROR_NONE, location, "warning: %s", buffer_text(&message));
    show_error(LEVEL_WARNING, &warning);
    buffer_free(&message);
}

void console_status(const char *text)
{
    Console *console = lock_console();
    if (*text || console->status_is_shown)
        put(console, text, "", true);
    console->status_is_shown = *text != '\0';
    pthread_mutex_unlock(&console->lock);
}

void console_divert(ConsoleSink sink, void *data)
{
    Console *console = lock_console();
    console->sink = sink;
    console->sink_data = data;
    pthread_mutex_unlock(&console->lock);
}

bool console_is_diverted(void)
{
    Console *console = lock_console();
    bool is_diverted = console->sink != NULL;
    pthread_mutex_unlock(&console->lock);
    return is_diverted;
}

void console_listen(ConsoleListener listener, void *data)
{
    Listening *added = memory_zeroed(1, sizeof *added);
    Console *console = lock_console();
    *added = (Listening){listener, data, context_current(), console->listeners};
    console->listeners = added;
    pthread_mutex_unlock(&console->lock);
}

void console_stop_listening(const void *data)
{
    Console *console = lock_console();
    Listening **link = &console->listeners;
    while (*link && (*link)->data != data)
        link = &(*link)->next;
    Listening *gone = *link;
    *link = gone ? gone->next : NULL;
    pthread_mutex_unlock(&console->lock);
    free(gone);
}

void console_mute(bool is_muted)
{
    ((Console *)context_part(&CONSOLE))->is_muted = is_muted;
}

void console_mute_thread(bool is_muted)
{
    is_thread_muted = is_muted;
}

void console_detach(void)
{
    Console *console = lock_console();
    console->writer = console->writer ? console->writer : worker_new();
    worker_submit(console->writer, write_waiting, NULL); // starts its thread
    pthread_mutex_unlock(&console->lock);
}

void console_flush(void)
{
    Worker *writer = ((Console *)context_part(&CONSOLE))->writer;
    if (writer)
        worker_wait(writer, 2);
}

void console_reserve_output(bool is_reserved)
{
    if (is_reserved == (output != STDOUT_FILENO))
        return;
    fflush(stdout);
    int saved = is_reserved ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1) : output;
    if (saved < 0)
        return;
    dup2(is_reserved ? STDERR_FILENO : saved, STDOUT_FILENO);
    if (!is_reserved)
        close(saved);
    output = is_reserved ? saved : STDOUT_FILENO;
}

int console_output(void)
{
    return output;
}
