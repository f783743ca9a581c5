// One AMQP 0-9-1 connection with one channel, on librabbitmq. One thread at a time.
// No error has the password in it.
#pragma once

#include "base/error.h"

#include <amqp.h>

// All borrowed. A text that is empty is not given.
typedef struct ChannelOptions {
    const char *url, *user, *password; // the last two, if given, outrank the URL's
    const char *ca_file, *certificate_file, *key_file;
    const char *exchange, *exchange_type;
    const char *queue, *key; // with no queue, nothing is consumed
    bool is_queue_kept;      // on the broker's disk, and for good
    int heartbeat, prefetch;
    bool is_fleeting; // JSON that the broker neither stores nor wants acknowledged
} ChannelOptions;

typedef struct Channel {
    amqp_connection_state_t state; // NULL while it is closed
    const ChannelOptions *options;
    char where[300]; // host:port
} Channel;

// Takes at most some seconds, apart from looking the host's name up.
bool channel_open(Channel *channel, const ChannelOptions *options, Error *error);

// One that is still sound says goodbye, and removes a queue that is not kept.
void channel_close(Channel *channel, bool is_sound);

int channel_descriptor(const Channel *channel);

typedef enum {
    RECEIPT_NOTHING,
    RECEIPT_MESSAGE, // destroy the envelope
    RECEIPT_LOST,
} Receipt;

// Does not wait. It also keeps the heartbeats going, so call it several times a second.
Receipt channel_receive(Channel *channel, amqp_envelope_t *envelope, Error *error);

// With all that came before it.
bool channel_acknowledge(Channel *channel, uint64_t tag, bool with_earlier, Error *error);
bool channel_publish(Channel *channel, const char *key, const char *body, Error *error);
