// Memory that is freed all at once, and growable lists inside it.
// A zeroed Arena is empty and ready. One thread at a time.
#pragma once

#include "base/memory.h"

typedef struct Arena {
    struct ArenaChunk *chunks;
    struct ArenaHold *holds;
    char *next;
    size_t left;
} Arena;

// Zeroed, and aligned for any type.
void *arena_alloc(Arena *arena, size_t size) __attribute__((returns_nonnull));
void *arena_copy(Arena *arena, const void *bytes, size_t size);
char *arena_text(Arena *arena, const char *text); // NULL stays NULL
char *arena_slice(Arena *arena, const char *text, size_t length);
char *arena_format(Arena *arena, const char *format, ...) PRINTF_LIKE(2, 3);

// Keep a shared block (or NULL) alive as long as the arena. Hold adds a reference; adopt takes
// over the caller's.
void *arena_hold(Arena *arena, void *shared);
void *arena_adopt(Arena *arena, void *shared);

void arena_free(Arena *arena);

// Empties it, but keeps its latest piece of memory, so that to fill it again is quick.
void arena_reset(Arena *arena);

#define ARENA_NEW(arena, Type) ((Type *)arena_alloc(arena, sizeof(Type)))
#define ARENA_ARRAY(arena, Type, count) ((Type *)arena_alloc(arena, sizeof(Type) * (count)))

#define LIST(Type)                                                                                 \
    struct {                                                                                       \
        Type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

// Appending may move the items, so pointers into a list last only until the next append.
#define LIST_APPEND(arena, list, ...)                                                              \
    ((list).items =                                                                                \
         arena_grow(arena, (list).items, (list).count, &(list).capacity, sizeof *(list).items),    \
     (list).items[(list).count] = (__VA_ARGS__), (void)(list).count++)

#define EACH(item, list)                                                                           \
    for (__typeof__(&*(list).items) item = (list).items;                                           \
         item && item < (list).items + (list).count; item++)

void *arena_grow(Arena *arena, void *items, size_t count, size_t *capacity, size_t item_size)
    __attribute__((returns_nonnull));
