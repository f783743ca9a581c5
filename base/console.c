#include "base/console.h"

#include "base/buffer.h"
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

static int output = STDOUT_FILENO;
static atomic_bool muted;
static _Thread_local bool is_thread_muted;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; // of the rest
static bool status_is_shown;
static struct Listening {
    ConsoleListener hear;
    void *context;
    struct Listening *next;
} * listeners;
static Worker *writer; // if writing is detached
static Buffer waiting;
static size_t lost;

static void write_waiting(void *context)
{
    (void)context;
    pthread_mutex_lock(&lock);
    Buffer text = waiting;
    if (lost)
        buffer_format(&text,
                      "baton: %zu messages were lost, as they came faster than they were read\n",
                      lost);
    waiting = (Buffer){0};
    lost = 0;
    pthread_mutex_unlock(&lock);
    file_write_all(STDERR_FILENO, text.bytes, text.length);
    buffer_free(&text);
}

// Under the lock.
static void put(const char *text, const char *end, bool erases)
{
    bool was_empty = !waiting.length;
    if (waiting.length > MOST_WAITING) {
        lost += *end != '\0';
        return;
    }
    buffer_format(&waiting, "%s%s%s", erases ? ERASE_LINE : "", text, end);
    if (writer && was_empty)
        worker_submit(writer, write_waiting, NULL);
    if (!writer) {
        file_write_all(STDERR_FILENO, waiting.bytes, waiting.length);
        buffer_free(&waiting);
    }
}

static void show(char *text)
{
    if (muted || is_thread_muted)
        return;
    text_hide_passwords(text);
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ' && *c != '\n' && *c != '\t')
            *c = ' ';
    pthread_mutex_lock(&lock);
    put(text, "\n", status_is_shown);
    status_is_shown = false;
    for (const struct Listening *listener = listeners; listener; listener = listener->next)
        listener->hear(listener->context, text);
    pthread_mutex_unlock(&lock);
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

void console_warn(SourceLocation location, const char *format, ...)
{
    Buffer message = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&message, format, arguments);
    va_end(arguments);
    Error warning;
    error_set(&warning, ERROR_NONE, location, "warning: %s", buffer_text(&message));
    console_error(&warning);
    buffer_free(&message);
}

void console_status(const char *text)
{
    pthread_mutex_lock(&lock);
    if (*text || status_is_shown)
        put(text, "", true);
    status_is_shown = *text != '\0';
    pthread_mutex_unlock(&lock);
}

void console_listen(ConsoleListener listener, void *context)
{
    struct Listening *added = memory_zeroed(1, sizeof *added);
    pthread_mutex_lock(&lock);
    *added = (struct Listening){listener, context, listeners};
    listeners = added;
    pthread_mutex_unlock(&lock);
}

void console_stop_listening(const void *context)
{
    pthread_mutex_lock(&lock);
    struct Listening **link = &listeners;
    while (*link && (*link)->context != context)
        link = &(*link)->next;
    struct Listening *gone = *link;
    *link = gone ? gone->next : NULL;
    pthread_mutex_unlock(&lock);
    free(gone);
}

void console_mute(bool is_muted)
{
    muted = is_muted;
}

void console_mute_thread(bool is_muted)
{
    is_thread_muted = is_muted;
}

void console_detach(void)
{
    pthread_mutex_lock(&lock);
    writer = writer ? writer : worker_new();
    worker_submit(writer, write_waiting, NULL); // starts its thread
    pthread_mutex_unlock(&lock);
}

void console_flush(void)
{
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
