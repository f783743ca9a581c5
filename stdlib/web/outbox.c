#include "stdlib/web/outbox.h"

#include "base/memory.h"
#include "base/shared.h"

#include <pthread.h>
#include <string.h>

struct Outbox {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    Letter *first, *last;
    size_t size;
    bool is_closed;
};

static Letter *remove_first(Outbox *outbox)
{
    Letter *letter = outbox->first;
    if (letter) {
        outbox->first = letter->next;
        outbox->size -= letter->size;
    }
    return letter;
}

static void destroy(void *block)
{
    Outbox *outbox = block;
    outbox_abandon(outbox);
    pthread_cond_destroy(&outbox->changed);
    pthread_mutex_destroy(&outbox->lock);
}

Outbox *outbox_new(void)
{
    Outbox *outbox = shared_new(sizeof *outbox, destroy);
    pthread_mutex_init(&outbox->lock, NULL);
    pthread_cond_init(&outbox->changed, NULL);
    return outbox;
}

void outbox_post(Outbox *outbox, const char *text, size_t size)
{
    pthread_mutex_lock(&outbox->lock);
    if (!outbox->is_closed) {
        while (outbox->first && outbox->size + size > OUTBOX_SIZE_LIMIT)
            free(remove_first(outbox));
        Letter *letter = memory_zeroed(1, sizeof *letter + size);
        letter->size = size;
        memcpy(letter->text, text, size);
        *(outbox->first ? &outbox->last->next : &outbox->first) = letter;
        outbox->last = letter;
        outbox->size += size;
        pthread_cond_signal(&outbox->changed);
    }
    pthread_mutex_unlock(&outbox->lock);
}

Letter *outbox_take(Outbox *outbox)
{
    pthread_mutex_lock(&outbox->lock);
    while (!outbox->first && !outbox->is_closed)
        pthread_cond_wait(&outbox->changed, &outbox->lock);
    Letter *letter = remove_first(outbox);
    pthread_mutex_unlock(&outbox->lock);
    return letter;
}

void outbox_close(Outbox *outbox)
{
    pthread_mutex_lock(&outbox->lock);
    outbox->is_closed = true;
    pthread_cond_broadcast(&outbox->changed);
    pthread_mutex_unlock(&outbox->lock);
}

void outbox_abandon(Outbox *outbox)
{
    outbox_close(outbox);
    for (Letter *letter; (letter = outbox_take(outbox));)
        free(letter);
}

bool outbox_is_closed(Outbox *outbox)
{
    pthread_mutex_lock(&outbox->lock);
    bool is_closed = outbox->is_closed;
    pthread_mutex_unlock(&outbox->lock);
    return is_closed;
}
