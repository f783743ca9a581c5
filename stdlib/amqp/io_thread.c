#include "stdlib/amqp/io_thread.h"

#include "base/console.h"
#include "base/thread.h"
#include "swap/run/sync.h"

#include <math.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>
#include <uv.h>

enum {
    BATCH = 64,  // messages taken in before the link is woken
    FLOOD = 200, // messages in one window
    IDLE_MS = 200,
    FIRST_PAUSE_MS = 100,
    LONGEST_PAUSE_MS = 2000,
};

static const double FLOOD_WINDOW_SECONDS = 0.01;

typedef struct Letter {
    char *text;
    bool is_command;
    struct Letter *next;
} Letter;

struct IoThread {
    IoThreadOptions options;
    uv_thread_t thread;
    int bell; // wakes the thread
    atomic_bool is_ending;

    uv_mutex_t lock;
    uv_cond_t changed;
    Inbox inbox;
    Letter *first_letter, *last_letter;
    size_t letters;
    int descriptor; // of the connection, or -1
    bool is_rung, has_ended;

    // The thread's own.
    Channel channel;
    uint64_t *recent; // hashes of as many messages as may be unacknowledged
    size_t recent_count;
    unsigned reported_flaws;
    double window_end;
    size_t count_before_window;
    bool is_flooded;
};

Inbox *io_thread_lock(IoThread *self)
{
    uv_mutex_lock(&self->lock);
    return &self->inbox;
}

// The broker stops once `prefetch` are unacknowledged, and that bounds the inbox. Messages of a
// lost connection are not in its count, so acknowledgements also wait for room.
static bool is_acknowledgement_due(const IoThread *self, bool is_idle)
{
    const Inbox *inbox = &self->inbox;
    return inbox->settled.count && inbox->end - inbox->first < self->options.bound &&
           (is_idle || inbox->settled.count * 4 >= (size_t)self->options.channel.prefetch);
}

static void ring_if_room_is_made(IoThread *self)
{
    if (self->is_rung || !is_acknowledgement_due(self, false))
        return;
    self->is_rung = true;
    eventfd_write(self->bell, 1);
}

void io_thread_unlock(IoThread *self)
{
    ring_if_room_is_made(self);
    uv_mutex_unlock(&self->lock);
}

void io_thread_wait(IoThread *self, double seconds)
{
    ring_if_room_is_made(self);
    uv_cond_timedwait(&self->changed, &self->lock, (uint64_t)(fmax(seconds, 0) * 1e9));
}

// A run that is faster than the network waits for it, but not for one that has stalled.
void io_thread_send(IoThread *self, char *text, bool is_command)
{
    Inbox *inbox = io_thread_lock(self);
    if (inbox->is_connected && self->letters >= self->options.bound)
        io_thread_wait(self, 1);
    if (inbox->is_connected && self->letters <= self->options.bound) {
        Letter *letter = memory_zeroed(1, sizeof *letter);
        *letter = (Letter){text, is_command, NULL};
        *(self->letters++ ? &self->last_letter->next : &self->first_letter) = letter;
        self->last_letter = letter;
        inbox->sent += is_command;
        eventfd_write(self->bell, 1);
    } else {
        inbox->withheld += is_command;
        free(text);
    }
    io_thread_unlock(self);
}

// With no connection, they are all dropped.
static bool send_letters(IoThread *self, Error *error)
{
    Inbox *inbox = io_thread_lock(self);
    Letter *letter = self->letters ? self->first_letter : NULL;
    self->letters = 0;
    uv_cond_signal(&self->changed);
    io_thread_unlock(self);
    bool ok = self->channel.state != NULL;
    int64_t dropped = 0;
    for (Letter *next; letter; letter = next) {
        bool is_allowed = ok && (!letter->is_command || sync_allows_commands(self->options.engine));
        ok = ok && (!is_allowed ||
                    channel_publish(&self->channel, self->options.out_key, letter->text, error));
        dropped += letter->is_command && !(is_allowed && ok);
        next = letter->next;
        free(letter->text);
        free(letter);
    }
    io_thread_lock(self);
    inbox->sent -= dropped;
    inbox->withheld += dropped;
    io_thread_unlock(self);
    return ok;
}

// After a reconnection the broker sends again all that it had no acknowledgement for.
static bool is_repeat(IoThread *self, const amqp_envelope_t *envelope)
{
    size_t size = (size_t)self->options.channel.prefetch;
    uint64_t hash = 14695981039346656037U; // FNV-1a
    for (size_t i = 0; i < envelope->message.body.len; i++)
        hash = (hash ^ ((const unsigned char *)envelope->message.body.bytes)[i]) * 1099511628211U;
    for (size_t i = 0; envelope->redelivered && i < size && i < self->recent_count; i++)
        if (self->recent[i] == hash)
            return true;
    self->recent[self->recent_count++ % size] = hash;
    return false;
}

static void take_in(IoThread *self, const amqp_envelope_t *envelope)
{
    amqp_bytes_t body = envelope->message.body;
    Flaw flaw = FLAW_TOO_LARGE;
    Error why;
    Message *message = NULL;
    if (is_repeat(self, envelope))
        flaw = FLAW_NONE;
    else if (body.len > self->options.size_limit)
        fail(&why, "its %zu bytes are more than max_message", body.len);
    else
        message = message_read(self->options.description, body.bytes, body.len, &flaw, &why);
    if (flaw && !(self->reported_flaws & 1U << flaw))
        console_log(LEVEL_WARNING,
                    "[%s] warning: a message is skipped, as %s; more of this kind are only counted",
                    self->options.name, why.message);
    self->reported_flaws |= 1U << flaw;
    Inbox *inbox = io_thread_lock(self);
    inbox->skipped += flaw != FLAW_NONE;
    if (message) {
        message->tag = envelope->delivery_tag;
        inbox_insert(inbox, message);
    } else {
        inbox_settle(inbox, envelope->delivery_tag);
    }
    uv_mutex_unlock(&self->lock);
}

// Only what has been used, so that the rest goes back to the queue when the link ends.
static bool acknowledge(IoThread *self, bool is_idle, Error *error)
{
    uint64_t through = 0;
    Inbox *inbox = io_thread_lock(self);
    Tags beyond =
        is_acknowledgement_due(self, is_idle) ? inbox_take_settled(inbox, &through) : (Tags){0};
    self->is_rung = false;
    uv_cond_signal(&self->changed);
    uv_mutex_unlock(&self->lock);
    bool ok = !through || channel_acknowledge(&self->channel, through, true, error);
    for (size_t i = 0; ok && i < beyond.count; i++)
        ok = channel_acknowledge(&self->channel, beyond.items[i], false, error);
    free(beyond.items);
    return ok;
}

// True if nothing came in that time.
static bool doze(IoThread *self, int milliseconds)
{
    struct pollfd watched[] = {{self->bell, POLLIN, 0}, {self->descriptor, POLLIN, 0}};
    bool is_idle = poll(watched, COUNT_OF(watched), milliseconds) == 0;
    if (watched[0].revents)
        eventfd_read(self->bell, &(eventfd_t){0});
    return is_idle;
}

// In a flood, waking for each few messages costs more than they do.
static void let_flood_gather(IoThread *self)
{
    double now = monotonic_seconds();
    if (now > self->window_end) {
        self->window_end = now + FLOOD_WINDOW_SECONDS;
        self->is_flooded = self->recent_count - self->count_before_window > FLOOD;
        self->count_before_window = self->recent_count;
    }
    if (self->is_flooded && self->options.bound > FLOOD)
        uv_sleep(1);
}

// Returns true when it is to end, and false when the connection is lost.
static bool carry(IoThread *self, Error *error)
{
    for (bool is_idle = false;;) {
        bool is_last = self->is_ending;
        Receipt receipt = RECEIPT_MESSAGE;
        amqp_envelope_t envelope;
        for (int count = 0; count < BATCH && (receipt = channel_receive(&self->channel, &envelope,
                                                                        error)) == RECEIPT_MESSAGE;
             count++) {
            take_in(self, &envelope);
            amqp_destroy_envelope(&envelope);
        }
        if (receipt == RECEIPT_LOST || !acknowledge(self, is_idle || is_last, error) ||
            !send_letters(self, error))
            return false;
        if (is_last)
            return true;
        if (receipt == RECEIPT_NOTHING)
            let_flood_gather(self);
        is_idle = receipt == RECEIPT_NOTHING && doze(self, IDLE_MS);
    }
}

static void note_connection(IoThread *self, const Error *trouble)
{
    Inbox *inbox = io_thread_lock(self);
    inbox->is_connected = !trouble;
    inbox->connections += !trouble;
    if (trouble)
        inbox->trouble = *trouble;
    self->descriptor = trouble ? -1 : channel_descriptor(&self->channel);
    inbox_forget_tags(inbox);
    uv_cond_signal(&self->changed);
    io_thread_unlock(self);
}

static void reconnect(IoThread *self)
{
    Error error;
    for (int pause = FIRST_PAUSE_MS; !self->channel.state;
         pause = pause * 2 < LONGEST_PAUSE_MS ? pause * 2 : LONGEST_PAUSE_MS) {
        for (double end = monotonic_seconds() + pause * 1e-3;
             !self->is_ending && monotonic_seconds() < end;)
            doze(self, pause);
        if (self->is_ending)
            return;
        note_connection(
            self, channel_open(&self->channel, &self->options.channel, &error) ? NULL : &error);
    }
    console_say("[%s] connected to the broker again", self->options.name);
}

static void work(void *context)
{
    IoThread *self = context;
    Error error;
    if (!self->channel.state)
        reconnect(self);
    while (self->channel.state && !carry(self, &error)) {
        error_prefix(&error, "the connection to %s was lost: ", self->channel.where);
        note_connection(self, &error);
        channel_close(&self->channel, false);
        send_letters(self, &error);
        if (!self->is_ending)
            console_log(LEVEL_WARNING, "[%s] warning: %s; trying again", self->options.name,
                        error.message);
        reconnect(self);
    }
    io_thread_lock(self);
    self->descriptor = -1;
    self->has_ended = true;
    uv_cond_signal(&self->changed);
    io_thread_unlock(self);
    channel_close(&self->channel, true);
}

static void release(IoThread *self)
{
    inbox_free(&self->inbox);
    free(self->recent);
    close(self->bell);
    uv_cond_destroy(&self->changed);
    uv_mutex_destroy(&self->lock);
    free(self);
}

IoThread *io_thread_start(const IoThreadOptions *options, Error *error)
{
    IoThread *self = memory_zeroed(1, sizeof *self);
    self->options = *options;
    self->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    self->recent = memory_zeroed((size_t)options->channel.prefetch, sizeof *self->recent);
    inbox_init(&self->inbox, options->description->variables.count);
    uv_mutex_init(&self->lock);
    uv_cond_init(&self->changed);
    bool is_open = channel_open(&self->channel, &self->options.channel, error);
    note_connection(self, is_open ? NULL : error);
    if ((is_open || options->is_resumed) &&
        (thread_start(&self->thread, work, self) ||
         fail_run(error, NOWHERE, "no thread could be started for it")))
        return self;
    channel_close(&self->channel, true);
    release(self);
    return NULL;
}

// A broker that has stopped reading would keep the thread in a write.
void io_thread_free(IoThread *self)
{
    if (!self)
        return;
    self->is_ending = true;
    eventfd_write(self->bell, 1);
    io_thread_lock(self);
    for (double end = monotonic_seconds() + 2; !self->has_ended && monotonic_seconds() < end;)
        io_thread_wait(self, 0.1);
    if (self->descriptor >= 0)
        shutdown(self->descriptor, SHUT_RDWR);
    io_thread_unlock(self);
    uv_thread_join(&self->thread);
    release(self);
}
