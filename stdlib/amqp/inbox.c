#include "stdlib/amqp/inbox.h"

#include <string.h>

enum {
    LEAST_CAPACITY = 64
};

static const int64_t LONGEST_LEAP = INT64_C(3600) * 1000000;

void inbox_init(Inbox *inbox, size_t variables)
{
    *inbox = (Inbox){.progress = memory_zeroed(variables, sizeof(Progress))};
    for (size_t i = 0; i < variables; i++)
        inbox->progress[i].newest = INT64_MIN;
}

void inbox_free(Inbox *inbox)
{
    for (size_t i = inbox->first; i < inbox->end; i++)
        message_free(inbox->messages[i]);
    free(inbox->messages);
    free(inbox->progress);
    free(inbox->settled.items);
}

static void make_room(Inbox *inbox)
{
    size_t count = inbox->end - inbox->first;
    inbox->capacity = 2 * count + LEAST_CAPACITY;
    Message **larger = memory_zeroed(inbox->capacity, sizeof(Message *));
    if (count)
        memcpy(larger, inbox->messages + inbox->first, count * sizeof(Message *));
    free(inbox->messages);
    inbox->messages = larger;
    inbox->first = 0;
    inbox->end = count;
}

// One message with a wrong date must not make all that lies before it look like a gap.
static void note_progress(Progress *progress, int64_t stamp)
{
    progress->has_leapt = !progress->has_leapt && progress->newest != INT64_MIN &&
                          stamp > progress->newest + LONGEST_LEAP;
    if (!progress->has_leapt && stamp > progress->newest)
        progress->newest = stamp;
}

void inbox_insert(Inbox *inbox, Message *message)
{
    if (inbox->end == inbox->capacity)
        make_room(inbox);
    size_t at = inbox->end++;
    for (; at > inbox->first && inbox->messages[at - 1]->stamp > message->stamp; at--)
        inbox->messages[at] = inbox->messages[at - 1];
    inbox->messages[at] = message;
    for (const Field *field = message->fields; field < message->fields + message->count; field++)
        note_progress(&inbox->progress[field->variable->index], message->stamp);
}

void inbox_settle(Inbox *inbox, uint64_t tag)
{
    Tags *tags = &inbox->settled;
    if (tags->count == tags->capacity) {
        tags->capacity = 2 * tags->capacity + LEAST_CAPACITY;
        tags->items = memory_resize(tags->items, tags->capacity * sizeof *tags->items);
    }
    tags->items[tags->count++] = tag;
}

void inbox_remove_first(Inbox *inbox)
{
    Message *message = inbox->messages[inbox->first++];
    if (message->tag)
        inbox_settle(inbox, message->tag);
    message_free(message);
}

Tags inbox_take_settled(Inbox *inbox, uint64_t *through)
{
    uint64_t first_waiting = UINT64_MAX;
    for (size_t i = inbox->first; i < inbox->end; i++)
        if (inbox->messages[i]->tag && inbox->messages[i]->tag < first_waiting)
            first_waiting = inbox->messages[i]->tag;
    Tags all = inbox->settled, beyond = {all.items, 0, all.capacity};
    inbox->settled = (Tags){0};
    *through = 0;
    for (size_t i = 0; i < all.count; i++) {
        if (all.items[i] > first_waiting)
            beyond.items[beyond.count++] = all.items[i];
        else if (all.items[i] > *through)
            *through = all.items[i];
    }
    return beyond;
}

void inbox_forget_tags(Inbox *inbox)
{
    inbox->settled.count = 0;
    for (size_t i = inbox->first; i < inbox->end; i++)
        inbox->messages[i]->tag = 0;
}
