#include "daemon/planner/pools/pools.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/map.h"

struct resource {
    struct pool *pool; /* the pool itself, which it then owns, or the one that it is a share of */
    const struct account *account; /* NULL unless it is a share */
    double fraction;               /* of the pool's capacity that its ledger began with */
    uint64_t counted;              /* see pools_count_job */
};

struct pools {
    struct resource *resources;
    struct profile **free; /* by resource */
    size_t resource_count;
    struct map shares; /* an account and a pool to their resource */
    struct pool **in_service;
    size_t count;
    uint64_t jobs_counted;
};

struct pools *pools_new(void)
{
    return xcalloc(1, sizeof(struct pools));
}

void pools_free(struct pools *pools)
{
    for (size_t i = 0; i < pools->resource_count; i++) {
        struct pool *pool = pools_of_resource(pools, i);
        profile_free(pools->free[i]);
        if (!pool)
            continue;
        words_free(&pool->settings.items);
        capacity_free(&pool->capacity);
        free(pool->holders);
        free(pool);
    }
    map_free(&pools->shares);
    free(pools->resources);
    free(pools->free);
    free(pools->in_service);
    free(pools);
}

static struct profile *new_ledger(const struct resource *resource)
{
    struct profile *free = profile_new(0);
    capacity_add_to(&resource->pool->capacity, resource->fraction, free);
    return free;
}

static size_t add_resource(struct pools *pools, struct resource resource)
{
    size_t index = pools->resource_count++;
    pools->resources = xresize(pools->resources, index + 1, sizeof *pools->resources);
    pools->free = xresize(pools->free, index + 1, sizeof *pools->free);
    pools->resources[index] = resource;
    pools->free[index] = new_ledger(&resource);
    return index;
}

struct pool *pools_enrol(struct pools *pools, const char *name)
{
    for (size_t i = 0; i < pools->resource_count; i++)
        if (!pools->resources[i].account &&
            strcmp(pools->resources[i].pool->settings.name, name) == 0)
            return pools->resources[i].pool;
    struct pool *pool = xcalloc(1, sizeof *pool);
    pool->settings = pool_settings_default(name);
    pool->capacity = capacity_new(0);
    pool->is_removed = true;
    pool->resource = add_resource(pools, (struct resource){.pool = pool, .fraction = 1});
    pool->free = pools->free[pool->resource];
    return pool;
}

void pools_open(struct pools *pools, struct pool *pool, struct capacity capacity)
{
    assert(pool->is_removed);
    pool->is_removed = false;
    pools_set_capacity(pools, pool, capacity);
    pools->in_service = xresize(pools->in_service, pools->count + 1, sizeof *pools->in_service);
    pools->in_service[pools->count++] = pool;
}

static void adopt_settings(struct pool *pool, const struct pool_settings *settings)
{
    words_free(&pool->settings.items);
    free(pool->holders);
    pool->settings = *settings;
    pool->settings.items = words_copy(&settings->items);
    pool->holders = xcalloc(settings->items.count, sizeof *pool->holders);
    pool->is_removed = false;
}

void pools_configure(struct pools *pools, const struct planner_settings *settings)
{
    assert(settings->pool_count <= pools->count);
    for (size_t i = 0; i < pools->count; i++)
        pools->in_service[i]->is_removed = true;
    pools->count = settings->pool_count;
    for (size_t i = 0; i < settings->pool_count; i++) {
        pools->in_service[i] = pools_enrol(pools, settings->pools[i].name);
        adopt_settings(pools->in_service[i], &settings->pools[i]);
    }
}

size_t pools_count(const struct pools *pools)
{
    return pools->count;
}

struct pool *pools_at(const struct pools *pools, size_t index)
{
    assert(index < pools->count);
    return pools->in_service[index];
}

struct pool *pools_named(const struct pools *pools, const char *name, struct error *error)
{
    for (size_t i = 0; i < pools->count; i++)
        if (strcmp(pools->in_service[i]->settings.name, name) == 0)
            return pools->in_service[i];
    struct buffer names = {0};
    for (size_t i = 0; i < pools->count; i++)
        buffer_printf(&names, "%s%s", i ? ", " : "", pools->in_service[i]->settings.name);
    fail(error, ERROR_INVALID_FIELD, "there is no pool \"%.60s\"; the pools are %s", name,
         buffer_text(&names));
    buffer_free(&names);
    return NULL;
}

size_t pools_resource_count(const struct pools *pools)
{
    return pools->resource_count;
}

struct pool *pools_of_resource(const struct pools *pools, size_t resource)
{
    assert(resource < pools->resource_count);
    return pools->resources[resource].account ? NULL : pools->resources[resource].pool;
}

struct room pools_room(const struct pools *pools, int64_t *effort)
{
    return (struct room){pools->free, effort};
}

static bool has_shares(const struct account *account)
{
    return account && account->quota.max_share > 0;
}

/* A share's ledger is made when its client first asks for that pool. */
static size_t share_of(struct pools *pools, const struct account *account, size_t pool)
{
    uint64_t key = (uint64_t)(account->index + 1) << 32 | pool;
    size_t share = (size_t)map_get(&pools->shares, key).number;
    if (!share) {
        share = add_resource(pools, (struct resource){.pool = pools_of_resource(pools, pool),
                                                      .account = account,
                                                      .fraction = account->quota.max_share});
        map_put(&pools->shares, key, (union map_value){.number = (int64_t)share});
    }
    return share;
}

void pools_add_shares(struct pools *pools, const struct account *account, struct uses *uses)
{
    for (size_t i = 0, count = uses->count; has_shares(account) && i < count; i++)
        uses_add(uses, "", share_of(pools, account, uses->items[i].resource),
                 stages_copy(&uses->items[i].stages));
}

static void change_shares(struct pools *pools, const struct account *account,
                          const struct uses *uses, int64_t start,
                          void (*change)(struct profile *, int64_t, const struct stages *))
{
    for (size_t i = 0; has_shares(account) && i < uses->count; i++) {
        size_t share = share_of(pools, account, uses->items[i].resource);
        change(pools->free[share], start, &uses->items[i].stages);
    }
}

void pools_take_shares(struct pools *pools, const struct account *account, const struct uses *uses,
                       int64_t start)
{
    change_shares(pools, account, uses, start, profile_take);
}

void pools_take(struct pools *pools, const struct account *account, const struct uses *uses,
                int64_t start)
{
    room_take_uses(&(struct room){.free = pools->free}, uses, start);
    pools_take_shares(pools, account, uses, start);
}

void pools_give_back(struct pools *pools, const struct account *account, const struct uses *uses,
                     int64_t start)
{
    room_give_back_uses(&(struct room){.free = pools->free}, uses, start);
    change_shares(pools, account, uses, start, profile_give_back);
}

void pools_reset_shares(struct pools *pools, const struct account *account)
{
    for (size_t i = 0; i < pools->resource_count; i++) {
        if (pools->resources[i].account != account)
            continue;
        pools->resources[i].fraction = account->quota.max_share;
        profile_free(pools->free[i]);
        pools->free[i] = new_ledger(&pools->resources[i]);
    }
}

void pools_set_capacity(struct pools *pools, struct pool *pool, struct capacity capacity)
{
    for (size_t i = 0; i < pools->resource_count; i++) {
        if (pools->resources[i].pool != pool)
            continue;
        capacity_add_to(&pool->capacity, -pools->resources[i].fraction, pools->free[i]);
        capacity_add_to(&capacity, pools->resources[i].fraction, pools->free[i]);
    }
    capacity_free(&pool->capacity);
    pool->capacity = capacity;
    pool->gains++;
}

void pools_note_gain(struct pools *pools, const struct uses *uses)
{
    for (size_t i = 0; i < uses->count; i++)
        pools_of_resource(pools, uses->items[i].resource)->gains++;
}

/* Several options may use one pool, so each pool notes the last job that it has counted. */
void pools_count_job(struct pools *pools, const struct job *job, int sign)
{
    pools->jobs_counted++;
    for (size_t i = 0; i < job->terms.options.count; i++) {
        const struct uses *uses = &job->terms.options.items[i].uses;
        if (job->state != JOB_PENDING && i != job->option)
            continue;
        for (size_t use = 0; use < uses->count; use++) {
            struct resource *resource = &pools->resources[uses->items[use].resource];
            if (resource->counted != pools->jobs_counted)
                resource->pool->counts[job->state] += sign;
            resource->counted = pools->jobs_counted;
            assert(resource->pool->counts[job->state] >= 0);
        }
    }
}

void pools_forget_before(struct pools *pools, int64_t time)
{
    for (size_t i = 0; i < pools->resource_count; i++)
        profile_forget_before(pools->free[i], time);
}

int64_t pools_next_change(const struct pools *pools, int64_t now)
{
    int64_t next = TIME_NEVER;
    for (size_t i = 0; i < pools->resource_count; i++)
        next = min64(next, profile_next_change(pools->free[i], now));
    return next;
}

int64_t ledger_overbooked(const struct profile *free, const struct stages *stages, int64_t start,
                          int64_t now)
{
    for (size_t i = 0; i < stages->count; start += stages->items[i++].duration) {
        int64_t end = start + stages->items[i].duration;
        if (end <= now || stages->items[i].demand == 0)
            continue;
        int64_t time = profile_first_below(free, max64(now, start), end, 0);
        if (time < end)
            return time;
    }
    return TIME_NEVER;
}

struct pace pace_with(struct pace pace, const struct pool *pool)
{
    const struct pool_settings *settings = &pool->settings;
    return (struct pace){.window_ms = min64(pace.window_ms, settings->window_ms),
                         .solve_ms = min64(pace.solve_ms, settings->solve_ms),
                         .horizon = min64(pace.horizon, settings->horizon),
                         .patience = min64(pace.patience, settings->patience),
                         .lead_ms = max64(pace.lead_ms, settings->lead_ms)};
}

struct pace pools_pace(const struct pools *pools, const struct job *job)
{
    struct pace pace = PACE_OF_NO_POOL;
    for (size_t i = 0; i < job->terms.options.count; i++) {
        const struct uses *uses = &job->terms.options.items[i].uses;
        for (size_t use = 0; use < uses->count; use++)
            pace = pace_with(pace, pools_of_resource(pools, uses->items[use].resource));
    }
    return pace;
}

int64_t pace_earliest_start(const struct pace *pace, int64_t decision_ms)
{
    return divide_up(decision_ms + pace->lead_ms, 1000);
}

int64_t pace_horizon_end(const struct pace *pace, int64_t now_ms)
{
    return min64(divide_up(now_ms, 1000) + pace->horizon, TIME_MAX);
}
