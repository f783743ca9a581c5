// The messages that wait for one WebSocket. It is bounded, and drops the oldest, so that whoever
// posts never waits for the client. Shared (base/shared.h); any thread.
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    OUTBOX_SIZE_LIMIT = 4 << 20
};

typedef struct Outbox Outbox;

typedef struct Letter {
    struct Letter *next;
    size_t size;
    char text[];
} Letter;

Outbox *outbox_new(void);

// Copies the text. Does nothing once the outbox is closed.
void outbox_post(Outbox *outbox, const char *text, size_t size);

// Waits for a letter, which the caller frees. NULL once the outbox is closed and empty.
Letter *outbox_take(Outbox *outbox);

// Closing lets what waits be taken still; abandoning drops it.
void outbox_close(Outbox *outbox);
void outbox_abandon(Outbox *outbox);
bool outbox_is_closed(Outbox *outbox);
