// What a link and its I/O thread share. All of it needs the I/O thread's lock.
#pragma once

#include "stdlib/amqp/message.h"

// The broker's numbers for messages, which count from 1 on each connection.
typedef struct Tags {
    uint64_t *items;
    size_t count, capacity;
} Tags;

typedef struct Progress {
    int64_t newest; // the latest stamp that has come and is believed
    bool has_leapt; // the last one was too far beyond that to believe
} Progress;

typedef struct Inbox {
    Message **messages; // from `first` to `end`, in the order of their stamps
    size_t first, end, capacity;
    Progress *progress; // by variable index
    Tags settled;       // used or skipped, and not yet acknowledged
    int64_t skipped, sent, withheld;
    int connections; // made so far
    bool is_connected;
    Error trouble; // why it is not
} Inbox;

void inbox_init(Inbox *inbox, size_t variables);
void inbox_free(Inbox *inbox);

// Takes over the message.
void inbox_insert(Inbox *inbox, Message *message);

// Settles and frees the first message.
void inbox_remove_first(Inbox *inbox);
void inbox_settle(Inbox *inbox, uint64_t tag);

// The caller frees the items. Every tag up to `*through`, unless that is 0, may be acknowledged at
// once; those that are returned lie beyond a message that still waits.
Tags inbox_take_settled(Inbox *inbox, uint64_t *through);

// The connection has ended, and its tags with it.
void inbox_forget_tags(Inbox *inbox);
