#include "common/base/map.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/rng.h"

static size_t home_of(const struct map *map, uint64_t key)
{
    return (size_t)rng_next(&(struct rng){key}) & (map->slot_count - 1);
}

static size_t after(const struct map *map, size_t index)
{
    return (index + 1) & (map->slot_count - 1);
}

/* The key's slot, or the empty one where it would go. */
static size_t probe(const struct map *map, uint64_t key)
{
    size_t index = home_of(map, key);
    while (map->slots[index].key && map->slots[index].key != key)
        index = after(map, index);
    return index;
}

static void grow(struct map *map)
{
    struct map old = *map;
    map->slot_count = old.slot_count ? old.slot_count * 2 : 16;
    map->slots = xcalloc(map->slot_count, sizeof *map->slots);
    for (size_t i = 0; i < old.slot_count; i++)
        if (old.slots[i].key)
            map->slots[probe(map, old.slots[i].key)] = old.slots[i];
    free(old.slots);
}

union map_value map_get(const struct map *map, uint64_t key)
{
    return map->count ? map->slots[probe(map, key)].value : (union map_value){0};
}

void map_put(struct map *map, uint64_t key, union map_value value)
{
    if (map->count >= map->slot_count / 4 * 3)
        grow(map);
    struct map_slot *slot = &map->slots[probe(map, key)];
    map->count += !slot->key;
    *slot = (struct map_slot){key, value};
}

/* Closes the hole by moving later entries back, so that no probe stops short of its key. */
void map_remove(struct map *map, uint64_t key)
{
    size_t hole = map->count ? probe(map, key) : 0;
    if (!map->count || !map->slots[hole].key)
        return;
    size_t mask = map->slot_count - 1;
    for (size_t i = after(map, hole); map->slots[i].key; i = after(map, i)) {
        if (((i - home_of(map, map->slots[i].key)) & mask) >= ((i - hole) & mask)) {
            map->slots[hole] = map->slots[i];
            hole = i;
        }
    }
    map->slots[hole] = (struct map_slot){0};
    map->count--;
}

void map_free(struct map *map)
{
    free(map->slots);
    *map = (struct map){0};
}
