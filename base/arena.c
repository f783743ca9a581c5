#include "base/arena.h"

#include "base/shared.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    FIRST_CHUNK = 2048,
    LARGEST_CHUNK = 64 * 1024
};

struct ArenaChunk {
    alignas(max_align_t) struct ArenaChunk *previous;
    size_t size;
};

struct ArenaHold {
    struct ArenaHold *previous;
    void *shared;
};

static void add_chunk(Arena *arena, size_t least)
{
    size_t size = arena->chunks ? arena->chunks->size * 2 : FIRST_CHUNK;
    if (size > LARGEST_CHUNK)
        size = LARGEST_CHUNK;
    if (size < least)
        size = least;
    struct ArenaChunk *chunk = memory_zeroed(1, sizeof *chunk + size);
    *chunk = (struct ArenaChunk){arena->chunks, size};
    arena->chunks = chunk;
    arena->next = (char *)(chunk + 1);
    arena->left = size;
}

void *arena_alloc(Arena *arena, size_t size)
{
    const size_t alignment = alignof(max_align_t);
    size = (size + alignment - 1) / alignment * alignment;
    if (!arena->next || size > arena->left)
        add_chunk(arena, size);
    void *block = arena->next;
    arena->next += size;
    arena->left -= size;
    return block;
}

void *arena_copy(Arena *arena, const void *bytes, size_t size)
{
    void *copy = arena_alloc(arena, size);
    return size ? memcpy(copy, bytes, size) : copy;
}

char *arena_slice(Arena *arena, const char *text, size_t length)
{
    char *copy = arena_alloc(arena, length + 1);
    return length ? memcpy(copy, text, length) : copy;
}

char *arena_text(Arena *arena, const char *text)
{
    return text ? arena_slice(arena, text, strlen(text)) : NULL;
}

char *arena_format(Arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = arena_alloc(arena, size);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

void *arena_adopt(Arena *arena, void *shared)
{
    if (shared) {
        struct ArenaHold hold = {arena->holds, shared};
        arena->holds = arena_copy(arena, &hold, sizeof hold);
    }
    return shared;
}

void *arena_hold(Arena *arena, void *shared)
{
    // Runs of the same block are common: every place in a script holds its source.
    if (arena->holds && arena->holds->shared == shared)
        return shared;
    return arena_adopt(arena, shared_retain(shared));
}

void *arena_grow(Arena *arena, void *items, size_t count, size_t *capacity, size_t item_size)
{
    if (items && count < *capacity)
        return items;
    *capacity = count ? count * 2 : 4;
    void *grown = arena_alloc(arena, *capacity * item_size);
    return items ? memcpy(grown, items, count * item_size) : grown;
}

void arena_free(Arena *arena)
{
    for (struct ArenaHold *hold = arena->holds; hold; hold = hold->previous)
        shared_release(hold->shared);
    for (struct ArenaChunk *chunk = arena->chunks, *previous; chunk; chunk = previous) {
        previous = chunk->previous;
        free(chunk);
    }
    *arena = (Arena){0};
}

void arena_reset(Arena *arena)
{
    struct ArenaChunk *kept = arena->chunks;
    if (!kept)
        return;
    size_t used = kept->size - arena->left;
    arena->chunks = kept->previous;
    arena_free(arena);
    kept->previous = NULL;
    *arena = (Arena){kept, NULL, memset(kept + 1, 0, used), kept->size};
}
