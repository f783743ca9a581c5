#include "base/map.h"

#include <string.h>

struct MapEntry {
    const void *key;
    uint32_t key_size, hash;
    size_t value;
};

// FNV-1a, with the high half folded in because the table uses the low bits.
static uint32_t hash_bytes(const unsigned char *bytes, size_t size)
{
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ bytes[i]) * 0x100000001b3U;
    return (uint32_t)(hash ^ (hash >> 32));
}

// The entry with this key, or the empty one where it would go.
static struct MapEntry *probe(const Map *map, const void *key, size_t key_size, uint32_t hash)
{
    for (size_t i = hash;; i++) {
        struct MapEntry *entry = &map->entries[i & (map->capacity - 1)];
        if (!entry->key || (entry->hash == hash && entry->key_size == key_size &&
                            memcmp(entry->key, key, key_size) == 0))
            return entry;
    }
}

static void grow(Arena *arena, Map *map)
{
    Map old = *map;
    map->capacity = old.capacity ? old.capacity * 2 : 8;
    map->entries = ARENA_ARRAY(arena, struct MapEntry, map->capacity);
    for (size_t i = 0; i < old.capacity; i++) {
        const struct MapEntry *entry = &old.entries[i];
        if (entry->key)
            *probe(map, entry->key, entry->key_size, entry->hash) = *entry;
    }
}

size_t map_get(const Map *map, const void *key, size_t key_size)
{
    if (!map->count)
        return MAP_MISSING;
    const struct MapEntry *entry = probe(map, key, key_size, hash_bytes(key, key_size));
    return entry->key ? entry->value : MAP_MISSING;
}

void map_put(Arena *arena, Map *map, const void *key, size_t key_size, size_t value)
{
    if (map->count * 3 >= map->capacity * 2)
        grow(arena, map);
    uint32_t hash = hash_bytes(key, key_size);
    struct MapEntry *entry = probe(map, key, key_size, hash);
    if (!entry->key) {
        *entry = (struct MapEntry){arena_copy(arena, key, key_size), (uint32_t)key_size, hash, 0};
        map->count++;
    }
    entry->value = value;
}

size_t map_get_text(const Map *map, const char *key)
{
    return map_get(map, key, strlen(key));
}

void map_put_text(Arena *arena, Map *map, const char *key, size_t value)
{
    map_put(arena, map, key, strlen(key), value);
}
