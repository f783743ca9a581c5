#include "base/shared.h"

#include "base/memory.h"

#include <stdalign.h>
#include <stdatomic.h>

typedef struct {
    alignas(max_align_t) atomic_size_t references;
    Destructor destroy;
} Header;

static Header *header_of(void *block)
{
    return (Header *)block - 1;
}

void *shared_new(size_t size, Destructor destroy)
{
    Header *header = memory_zeroed(1, sizeof(Header) + size);
    atomic_init(&header->references, 1);
    header->destroy = destroy;
    return header + 1;
}

void *shared_retain(void *block)
{
    if (block)
        atomic_fetch_add(&header_of(block)->references, 1);
    return block;
}

void *shared_try_retain(void *block)
{
    atomic_size_t *references = &header_of(block)->references;
    size_t seen = atomic_load(references);
    while (seen > 0)
        if (atomic_compare_exchange_weak(references, &seen, seen + 1))
            return block;
    return NULL;
}

void shared_release(void *block)
{
    if (!block || atomic_fetch_sub(&header_of(block)->references, 1) > 1)
        return;
    if (header_of(block)->destroy)
        header_of(block)->destroy(block);
    free(header_of(block));
}
