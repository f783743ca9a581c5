// The changes of a value on their way through a queued or observed connection.
//
// A Queue is shared (base/shared.h), and passes from one scenario to the next with its link. While
// the nodes step, `last` and `outgoing` are the writer's thread's, and `waiting` is the reader's.
#pragma once

#include "fmi/model/value.h"

enum {
    QUEUE_LIMIT = 100000 // events that wait for one reader
};

// It owns its text.
typedef struct Event {
    double ready; // the time from which it may be delivered
    Value value;
} Event;

// A ring that grows. A zeroed one is empty and ready.
typedef struct Events {
    Event *ring;
    size_t first, count, capacity;
} Events;

typedef struct Queue {
    Event last; // that was offered
    bool has_last;
    Events outgoing; // to another node
    Events waiting;
} Queue;

Queue *queue_new(void);

// Keeps a value as the last one, and returns whether it differs from the one before.
bool queue_note(Queue *queue, Value value);

// Makes a queue like another, which has a last value.
void queue_copy(Queue *to, const Queue *from);

void events_add(Events *events, double ready, Value value);
void events_drop_first(Events *events);
void events_clear(Events *events);
void events_move(Events *from, Events *to);

static inline Event *events_at(const Events *events, size_t index)
{
    return &events->ring[(events->first + index) % events->capacity];
}
