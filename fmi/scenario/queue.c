#include "fmi/scenario/queue.h"

#include "base/shared.h"

#include <math.h>

// An event's room for text is kept for the next one that takes its place.
static void assign(Event *event, double ready, Value value)
{
    char *text = (char *)event->value.text;
    if (value.type == TYPE_STRING)
        memory_assign_text(&text, value.text);
    *event = (Event){ready, {value.type, value.number, text}};
}

static void free_events(Events *events)
{
    for (size_t i = 0; i < events->capacity; i++)
        free((char *)events->ring[i].value.text);
    free(events->ring);
}

static void destroy_queue(void *block)
{
    Queue *queue = block;
    free((char *)queue->last.value.text);
    free_events(&queue->outgoing);
    free_events(&queue->waiting);
}

Queue *queue_new(void)
{
    return shared_new(sizeof(Queue), destroy_queue);
}

bool queue_note(Queue *queue, Value value)
{
    Value last = queue->last.value;
    bool stays_nan = value.type == TYPE_REAL && isnan(value.number) && isnan(last.number);
    if (queue->has_last && (stays_nan || value_equal(last, value)))
        return false;
    queue->has_last = true;
    assign(&queue->last, 0, value);
    return true;
}

static void grow(Events *events)
{
    size_t capacity = events->capacity ? 2 * events->capacity : 16;
    Event *ring = memory_zeroed(capacity, sizeof *ring);
    for (size_t i = 0; i < events->count; i++)
        ring[i] = *events_at(events, i);
    free(events->ring);
    *events = (Events){ring, 0, events->count, capacity};
}

void events_add(Events *events, double ready, Value value)
{
    if (events->count == events->capacity)
        grow(events);
    assign(events_at(events, events->count++), ready, value);
}

void events_drop_first(Events *events)
{
    events->first = (events->first + 1) % events->capacity;
    events->count--;
}

void events_clear(Events *events)
{
    events->count = 0;
}

void events_move(Events *from, Events *to)
{
    for (; from->count; events_drop_first(from))
        events_add(to, events_at(from, 0)->ready, events_at(from, 0)->value);
}

static void copy_events(Events *to, const Events *from)
{
    for (size_t i = 0; i < from->count; i++)
        events_add(to, events_at(from, i)->ready, events_at(from, i)->value);
}

void queue_copy(Queue *to, const Queue *from)
{
    to->has_last = false;
    queue_note(to, from->last.value);
    events_clear(&to->waiting);
    events_clear(&to->outgoing);
    copy_events(&to->waiting, &from->waiting);
    copy_events(&to->outgoing, &from->outgoing);
}
