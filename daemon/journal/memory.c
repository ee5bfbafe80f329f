#include "daemon/journal/memory.h"

#include "common/base/clock.h"

struct loading {
    struct memory *memory;
    const struct planner_listener *listener;
    int64_t now_ms;
};

static struct planner *planner_of(void *loading)
{
    return ((struct loading *)loading)->memory->planner;
}

static void begin(void *context, const struct counters *counters, int64_t last_seq)
{
    const struct loading *loading = context;
    *loading->memory =
        (struct memory){.planner = planner_new(loading->listener, counters->next_job,
                                               counters->next_window, loading->now_ms),
                        .stored_seq = last_seq,
                        .next_seq = counters->next_seq};
}

static void restore_pool(void *loading, const char *name, const struct capacity *capacity)
{
    planner_restore_pool(planner_of(loading), name, capacity);
}

static bool restore_job(void *loading, const struct job *job, struct error *error)
{
    return planner_restore_job(planner_of(loading), job, error);
}

static bool check(void *loading, struct error *error)
{
    return planner_check_restored(planner_of(loading), ((struct loading *)loading)->now_ms, error);
}

static void restore_price(void *loading, const struct job *job, double area)
{
    planner_restore_price(planner_of(loading), job, area);
}

static void restore_spending(void *loading, const struct spending *spending)
{
    planner_restore_spending(planner_of(loading), spending);
}

static bool read_all_keys(struct keys *keys, struct store *store, struct error *error)
{
    if (store_was_restored(store))
        keys_free(keys);
    do
        if (!keys_read_on(keys, store, error))
            return false;
    while (!keys->cursor.is_at_end);
    return true;
}

static void adopt_keys(struct memory *memory, struct keys *keys)
{
    const struct key_count *counts = keys->counts.items;
    for (size_t i = 0; i < keys->counts.count; i++)
        planner_count_keys(memory->planner, counts[i].client, counts[i].count);
    memory->keys = keys->jobs;
    keys->jobs = (struct map){0};
}

bool memory_load(struct memory *memory, struct store *store, struct keys *keys,
                 const struct planner_listener *listener, struct error *error)
{
    bool loaded = read_all_keys(keys, store, error);
    struct loading loading = {memory, listener, clock_wall_ms()};
    struct store_visitor visitor = {.context = &loading,
                                    .numbers = begin,
                                    .pool = restore_pool,
                                    .job = restore_job,
                                    .check = check,
                                    .price = restore_price,
                                    .spending = restore_spending};
    loaded = loaded && store_load(store, &visitor, loading.now_ms / 1000 - PLANNER_MEMORY, error);
    if (loaded)
        adopt_keys(memory, keys);
    else
        memory_free(memory);
    keys_free(keys);
    return loaded;
}

void memory_free(struct memory *memory)
{
    if (memory->planner)
        planner_free(memory->planner);
    map_free(&memory->keys);
    *memory = (struct memory){0};
}

void memory_add_key(struct memory *memory, const struct kept_key *key)
{
    map_put(&memory->keys, key->hash, (union map_value){.number = key->job});
    planner_count_keys(memory->planner, key->client, 1);
}

void memory_remove_key(struct memory *memory, const struct kept_key *key)
{
    if (map_get(&memory->keys, key->hash).number == key->job)
        map_remove(&memory->keys, key->hash);
    planner_count_keys(memory->planner, key->client, -1);
}
