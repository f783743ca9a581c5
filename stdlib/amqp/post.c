#include "stdlib/amqp/post.h"

#include <string.h>

enum {
    LEAST_CAPACITY = 64
};

static const int64_t LONGEST_LEAP = INT64_C(3600) * 1000000;

void post_init(Post *post, size_t variables)
{
    *post = (Post){.progress = memory_zeroed(variables, sizeof(Progress))};
    for (size_t i = 0; i < variables; i++)
        post->progress[i].newest = INT64_MIN;
}

void post_free(Post *post)
{
    for (size_t i = post->first; i < post->end; i++)
        message_free(post->inbox[i]);
    free(post->inbox);
    free(post->progress);
    free(post->settled.items);
}

static void make_room(Post *post)
{
    size_t count = post->end - post->first;
    post->capacity = 2 * count + LEAST_CAPACITY;
    Message **larger = memory_zeroed(post->capacity, sizeof(Message *));
    if (count)
        memcpy(larger, post->inbox + post->first, count * sizeof(Message *));
    free(post->inbox);
    post->inbox = larger;
    post->first = 0;
    post->end = count;
}

// One message with a wrong date must not make all that lies before it look like a gap.
static void note_progress(Progress *progress, int64_t stamp)
{
    progress->has_leapt = !progress->has_leapt && progress->newest != INT64_MIN &&
                          stamp > progress->newest + LONGEST_LEAP;
    if (!progress->has_leapt && stamp > progress->newest)
        progress->newest = stamp;
}

void post_insert(Post *post, Message *message)
{
    if (post->end == post->capacity)
        make_room(post);
    size_t at = post->end++;
    for (; at > post->first && post->inbox[at - 1]->stamp > message->stamp; at--)
        post->inbox[at] = post->inbox[at - 1];
    post->inbox[at] = message;
    for (const Field *field = message->fields; field < message->fields + message->count; field++)
        note_progress(&post->progress[field->variable->index], message->stamp);
}

void post_settle(Post *post, uint64_t tag)
{
    Tags *tags = &post->settled;
    if (tags->count == tags->capacity) {
        tags->capacity = 2 * tags->capacity + LEAST_CAPACITY;
        tags->items = memory_resize(tags->items, tags->capacity * sizeof *tags->items);
    }
    tags->items[tags->count++] = tag;
}

void post_remove_first(Post *post)
{
    Message *message = post->inbox[post->first++];
    if (message->tag)
        post_settle(post, message->tag);
    message_free(message);
}

Tags post_take_settled(Post *post, uint64_t *through)
{
    uint64_t first_waiting = UINT64_MAX;
    for (size_t i = post->first; i < post->end; i++)
        if (post->inbox[i]->tag && post->inbox[i]->tag < first_waiting)
            first_waiting = post->inbox[i]->tag;
    Tags all = post->settled, beyond = {all.items, 0, all.capacity};
    post->settled = (Tags){0};
    *through = 0;
    for (size_t i = 0; i < all.count; i++) {
        if (all.items[i] > first_waiting)
            beyond.items[beyond.count++] = all.items[i];
        else if (all.items[i] > *through)
            *through = all.items[i];
    }
    return beyond;
}

void post_forget_tags(Post *post)
{
    post->settled.count = 0;
    for (size_t i = post->first; i < post->end; i++)
        post->inbox[i]->tag = 0;
}
