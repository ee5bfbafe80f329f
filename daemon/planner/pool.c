/* A pool's ledgers. */
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/planner/state.h"

enum {
    CAPACITY_MEMORY_SECONDS = 3600,

    /* A unit is about 70 ns, so searches get up to half of the planner's time. */
    SEARCH_EFFORT_PER_MS = 7000,
    SEARCH_EFFORT_MOST = 1000000,
    SEARCH_EFFORT_LEAST = 100,
};

struct pool *pool_add(struct planner *planner, const char *name, const struct capacity *capacity)
{
    struct pool *pool = xcalloc(1, sizeof *pool);
    pool->settings = pool_settings_default(name);
    pool->settings.capacity = capacity->configured;
    pool->capacity = capacity_copy(capacity);
    pool->free = profile_new(0);
    capacity_add_to(capacity, 1, pool->free);
    pool->price = price_new();
    TAILQ_INIT(&pool->pending);
    TAILQ_INIT(&pool->promised);
    pool->close_ms = pool->answer_due_ms = INT64_MAX;

    planner->pools = xresize(planner->pools, planner->pool_count + 1, sizeof *planner->pools);
    planner->pools[planner->pool_count++] = pool;
    return pool;
}

static void free_jobs(struct job_queue *queue)
{
    for (struct live_job *live = TAILQ_FIRST(queue), *next; live; live = next) {
        next = TAILQ_NEXT(live, link);
        live_free(live);
    }
}

static void free_shares(struct pool *pool)
{
    for (size_t i = 0; i < pool->share_count; i++)
        profile_free(pool->shares[i]);
    free(pool->shares);
}

void pool_free(struct pool *pool)
{
    free_jobs(&pool->pending);
    free_jobs(&pool->promised);
    free_shares(pool);
    price_free(pool->price);
    profile_free(pool->free);
    capacity_free(&pool->capacity);
    free(pool);
}

struct pool *pool_named(const struct planner *planner, const char *name)
{
    for (size_t i = 0; i < planner->pool_count; i++)
        if (strcmp(planner->pools[i]->settings.name, name) == 0)
            return planner->pools[i];
    return NULL;
}

struct room pool_room(const struct pool *pool, size_t account)
{
    return (struct room){.pool = pool->free,
                         .share = account < pool->share_count ? pool->shares[account] : NULL};
}

struct room pool_room_to_search(struct planner *planner, const struct pool *pool, size_t account,
                                int64_t now_ms)
{
    int64_t earned = SEARCH_EFFORT_PER_MS * max64(0, now_ms - planner->searched_ms);
    planner->search_effort =
        max64(SEARCH_EFFORT_LEAST, min64(planner->search_effort + earned, SEARCH_EFFORT_MOST));
    planner->searched_ms = now_ms;
    struct room room = pool_room(pool, account);
    room.effort = &planner->search_effort;
    return room;
}

void pool_rebuild_shares(const struct planner *planner, struct pool *pool)
{
    free_shares(pool);
    pool->share_count = planner->account_count;
    pool->shares = xcalloc(pool->share_count, sizeof *pool->shares);
    for (size_t i = 0; i < pool->share_count; i++) {
        if (planner->accounts[i].quota.max_share > 0) {
            pool->shares[i] = profile_new(0);
            capacity_add_to(&pool->capacity, planner->accounts[i].quota.max_share, pool->shares[i]);
        }
    }
    const struct live_job *live;
    TAILQ_FOREACH (live, &pool->promised, link)
        if (pool->shares[live->account])
            profile_take(pool->shares[live->account], live->job.held.start, &live->job.stages);
}

/*
 * The past is never changed, and is kept while a promise reaches into it. So if the clock steps
 * back, each promise is again held against the capacity under which it was made.
 */
struct capacity pool_capacity_after(const struct pool *pool, struct capacity_change change,
                                    int64_t now)
{
    int64_t keep_from = now - CAPACITY_MEMORY_SECONDS;
    const struct live_job *live;
    TAILQ_FOREACH (live, &pool->promised, link)
        keep_from = min64(keep_from, live->job.held.start);
    change.from = min64(max64(change.from, now), change.until);
    return capacity_changed(&pool->capacity, change, keep_from);
}

struct profile *pool_free_under(const struct pool *pool, const struct capacity *capacity)
{
    struct profile *free = profile_copy(pool->free);
    capacity_add_to(&pool->capacity, -1, free);
    capacity_add_to(capacity, 1, free);
    return free;
}

const struct job *pool_broken_promise(const struct pool *pool, const struct profile *free,
                                      int64_t now)
{
    if (profile_first_below(free, now, TIME_NEVER, 0) == TIME_NEVER)
        return NULL;
    const struct live_job *live;
    TAILQ_FOREACH (live, &pool->promised, link) {
        struct span held = live->job.held;
        if (profile_first_below(free, max64(now, held.start), held.end, 0) < held.end)
            return &live->job;
    }
    return NULL;
}

void pool_set_capacity(struct planner *planner, struct pool *pool, struct capacity capacity,
                       int64_t now_ms)
{
    capacity_add_to(&pool->capacity, -1, pool->free);
    capacity_add_to(&capacity, 1, pool->free);
    capacity_free(&pool->capacity);
    pool->capacity = capacity;
    pool->gains++;
    pool_rebuild_shares(planner, pool);
    pool_open_window(pool, now_ms);
    if (planner->listener.pool_changed)
        planner->listener.pool_changed(planner->listener.context, pool->settings.name, &capacity);
}

const struct price *pool_price(const struct planner *planner, struct pool *pool, int64_t now_ms)
{
    int64_t now = now_ms / 1000;
    if (!pool->settings.reserve_price)
        return NULL;
    struct market market = {capacity_highest_from(&pool->capacity, now), planner->accounts,
                            planner->account_count};
    price_refresh(pool->price, &market, now);
    return pool->price;
}
