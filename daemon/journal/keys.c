#include "daemon/journal/keys.h"

#include <stdlib.h>
#include <string.h>

static struct key_count *count_of(struct rows *counts, const char *client)
{
    struct key_count *each = counts->items;
    for (size_t i = 0; i < counts->count; i++)
        if (strncmp(each[i].client, client, NAME_SIZE - 1) == 0)
            return &each[i];
    struct key_count *added = rows_add(counts, sizeof *added);
    *added = (struct key_count){0};
    name_copy(added->client, client);
    return added;
}

static void add_key(void *context, const struct kept_key *key)
{
    struct keys *keys = context;
    map_put(&keys->jobs, key->hash, (union map_value){.number = key->job});
    count_of(&keys->counts, key->client)->count++;
}

bool keys_read_on(struct keys *keys, struct store *store, struct error *error)
{
    bool succeeded = store_load_keys(store, &keys->cursor, add_key, keys, error);
    if (!succeeded || keys->cursor.is_outdated)
        keys_free(keys);
    return succeeded;
}

void keys_free(struct keys *keys)
{
    map_free(&keys->jobs);
    free(keys->counts.items);
    *keys = (struct keys){0};
}
