// A link's own thread. It keeps the connection up, takes messages into a bounded inbox in the order
// of their times, and sends what it is given. The link's thread calls these functions.
#pragma once

#include "stdlib/amqp/channel.h"
#include "stdlib/amqp/inbox.h"
#include "swap/run/engine.h"

// All borrowed, until it is freed.
typedef struct IoThreadOptions {
    ChannelOptions channel;
    const char *name, *out_key;
    const Description *description;
    Engine *engine;
    size_t bound, size_limit;
    bool is_resumed; // so even its first connection is tried for again and again
} IoThreadOptions;

typedef struct IoThread IoThread;

// Makes the first connection itself. NULL on failure.
IoThread *io_thread_start(const IoThreadOptions *options, Error *error);
void io_thread_free(IoThread *io_thread); // accepts NULL

Inbox *io_thread_lock(IoThread *io_thread);
void io_thread_unlock(IoThread *io_thread);

// With the lock: until something has happened, or for so long.
void io_thread_wait(IoThread *io_thread, double seconds);

// Takes over the text. A command is dropped, and not sent late, if the connection is down or the
// twin is out of sync when its turn comes.
void io_thread_send(IoThread *io_thread, char *text, bool is_command);
