#include "vm/repl/attach.h"

#include "base/text.h"
#include "vm/repl/terminal.h"
#include "vm/repl/wire.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

enum {
    SOCKET,
    SIGNALS
};

typedef struct {
    Backend backend; // first, so that the backend is the Attachment
    Buffer inbox, outbox;
    bool is_gone;
} Attachment;

// Shows what is only to be shown, and returns the first reply that has come, or NULL.
static json_t *take_messages(Attachment *self)
{
    for (json_t *message; (message = wire_take(&self->inbox)); json_decref(message)) {
        const char *out = json_text_at(message, "out"), *err = json_text_at(message, "err");
        if (!out && !err)
            return message;
        fputs(out ? out : err, out ? stdout : stderr);
        fflush(stdout);
    }
    return NULL;
}

static int take_signal(const Attachment *self)
{
    struct signalfd_siginfo info;
    return read(self->backend.descriptors[SIGNALS], &info, sizeof info) > 0 ? (int)info.ssi_signo
                                                                            : 0;
}

static void note_gone(Attachment *self)
{
    fputs("The run has ended.\n", stderr);
    self->is_gone = true;
}

// NULL if the run has ended, or if Ctrl-C was pressed twice.
static json_t *ask(Attachment *self, json_t *request)
{
    const int *descriptors = self->backend.descriptors;
    json_t *reply = NULL;
    wire_put(&self->outbox, request);
    for (int interrupts = 0; !self->is_gone && !(reply = take_messages(self));) {
        struct pollfd watched[] = {
            {descriptors[SOCKET], self->outbox.length ? POLLIN | POLLOUT : POLLIN, 0},
            {descriptors[SIGNALS], POLLIN, 0}};
        poll(watched, COUNT_OF(watched), -1);
        if (watched[SIGNALS].revents) {
            self->is_gone = take_signal(self) != SIGINT || interrupts++ > 0;
            wire_put(&self->outbox, json_pack("{s:b}", "interrupt", true));
            fputs(terminal_is_interactive() ? "\n" : "", stdout); // after the echoed ^C
        }
        wire_flush(descriptors[SOCKET], &self->outbox);
        if ((watched[SOCKET].revents & ~POLLOUT) && !wire_fill(descriptors[SOCKET], &self->inbox))
            note_gone(self);
    }
    if (json_text_at(reply, "prompt"))
        snprintf(self->backend.prompt, sizeof self->backend.prompt, "%s",
                 json_text_at(reply, "prompt"));
    return reply;
}

static Reply enter(Backend *backend, const char *text, bool is_final)
{
    json_t *reply = ask((Attachment *)backend,
                        json_pack("{s:o,s:b}", "enter", json_text(text), "final", is_final));
    const char *done = json_text_at(reply, "done");
    Reply result = text_equal(done, "ok")           ? REPLY_DONE
                   : text_equal(done, "unfinished") ? REPLY_UNFINISHED
                                                    : REPLY_QUIT;
    json_decref(reply);
    return result;
}

static Completion complete(Backend *backend, Arena *arena, const char *line)
{
    json_t *reply = ask((Attachment *)backend, json_pack("{s:o}", "complete", json_text(line)));
    const char *word = json_text_at(reply, "word");
    const json_t *choices = json_object_get(reply, "choices");
    Completion completion = {arena_text(arena, word ? word : ""), {0}};
    for (size_t i = 0; i < json_array_size(choices); i++)
        if (json_is_string(json_array_get(choices, i)))
            LIST_APPEND(arena, completion.choices,
                        arena_text(arena, json_string_value(json_array_get(choices, i))));
    json_decref(reply);
    return completion;
}

static News wake(Backend *backend, int descriptor)
{
    Attachment *self = (Attachment *)backend;
    if (descriptor == backend->descriptors[SIGNALS])
        return take_signal(self) == SIGINT ? NEWS_CANCEL : NEWS_QUIT;
    bool is_there = wire_fill(descriptor, &self->inbox);
    json_decref(take_messages(self));
    if (!is_there)
        note_gone(self);
    return is_there ? NEWS_SHOWN : NEWS_QUIT;
}

static int open_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    return signalfd(-1, &signals, SFD_CLOEXEC);
}

bool attach_run(const char *socket_path, Error *error)
{
    struct sockaddr_un address;
    if (!wire_address(socket_path, &address, error))
        return false;
    int connection = wire_connect(&address);
    if (connection < 0 && errno == ECONNREFUSED)
        return fail(error, "no run is listening at %s; start one with --control", socket_path);
    if (connection < 0)
        return file_fail(error, "attach to", socket_path);
    Attachment self = {.backend = {enter, complete, wake, {connection, open_signals()}, ""}};
    json_t *reply = ask(&self, json_pack("{s:o}", "hello", json_path("")));
    if (reply && terminal_is_interactive())
        puts("Attached; the run goes on. Each entry takes effect at once. `help` tells more.");
    if (reply)
        terminal_run(&self.backend);
    json_decref(reply);
    buffer_free(&self.inbox);
    buffer_free(&self.outbox);
    close(connection);
    return reply || fail_run(error, NOWHERE, "the run at %s did not answer", socket_path);
}
