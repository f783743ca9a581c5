// A link's own thread. It keeps the connection up, takes messages into a bounded inbox in the order
// of their times, and sends what it is given. The link's thread calls these functions.
#pragma once

#include "stdlib/amqp/channel.h"
#include "stdlib/amqp/post.h"
#include "swap/run/engine.h"

// All borrowed, until it is freed.
typedef struct CourierOptions {
    ChannelOptions channel;
    const char *name, *out_key;
    const Description *description;
    Engine *engine;
    size_t bound, size_limit;
    bool is_resumed; // so even its first connection is tried for again and again
} CourierOptions;

typedef struct Courier Courier;

// Makes the first connection itself. NULL on failure.
Courier *courier_start(const CourierOptions *options, Error *error);
void courier_free(Courier *courier); // accepts NULL

Post *courier_lock(Courier *courier);
void courier_unlock(Courier *courier);

// With the lock: until something has happened, or for so long.
void courier_wait(Courier *courier, double seconds);

// Takes over the text. A command is dropped, and not sent late, if the connection is down or the
// twin is out of sync when its turn comes.
void courier_send(Courier *courier, char *text, bool is_command);
