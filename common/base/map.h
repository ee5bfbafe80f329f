/* A hash table from nonzero 64-bit keys to numbers or pointers. Zeroed, it is empty and ready. */
#ifndef BASE_MAP_H
#define BASE_MAP_H

#include <stddef.h>
#include <stdint.h>

union map_value {
    int64_t number;
    void *pointer;
};

struct map_slot {
    uint64_t key; /* 0 in an empty slot */
    union map_value value;
};

struct map {
    struct map_slot *slots;
    size_t slot_count;
    size_t count;
};

/* A zeroed value if the key is absent. */
union map_value map_get(const struct map *map, uint64_t key);
void map_put(struct map *map, uint64_t key, union map_value value);
void map_remove(struct map *map, uint64_t key);
void map_free(struct map *map);

#endif
