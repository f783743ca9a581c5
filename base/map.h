// A hash map from byte strings to indexes. Its table and its copies of the keys live in the
// caller's arena. A zeroed Map is empty and ready. Many readers, or one writer.
#pragma once

#include "base/arena.h"

#include <stdbool.h>
#include <stdint.h>

#define MAP_MISSING SIZE_MAX

typedef struct Map {
    struct MapEntry *entries;
    size_t count, capacity;
} Map;

size_t map_get(const Map *map, const void *key, size_t key_size);

// Putting MAP_MISSING removes the key.
void map_put(Arena *arena, Map *map, const void *key, size_t key_size, size_t value);

size_t map_get_text(const Map *map, const char *key);
void map_put_text(Arena *arena, Map *map, const char *key, size_t value);
