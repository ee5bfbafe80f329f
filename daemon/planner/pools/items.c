#include "daemon/planner/pools/items.h"

#include "common/base/alloc.h"

bool items_concern(const struct pools *pools, const struct job *job)
{
    for (size_t i = 0; i < job->terms.options.count; i++) {
        const struct uses *uses = &job->terms.options.items[i].uses;
        for (size_t use = 0; use < uses->count; use++)
            if (pools_of_resource(pools, uses->items[use].resource)->settings.items.count)
                return true;
    }
    return false;
}

/* Returns how many the job still has. */
static int64_t keep_at_most(struct pool *pool, int64_t job, int64_t demand)
{
    int64_t held = 0;
    for (size_t i = 0; i < pool->settings.items.count; i++) {
        if (pool->holders[i].job == job && pool->holders[i].rank >= demand)
            pool->holders[i].job = 0;
        held += pool->holders[i].job == job;
    }
    return held;
}

void items_give_back(struct pools *pools, const struct job *job, size_t stage)
{
    const struct uses *uses = &job_option(job)->uses;
    for (size_t i = 0; job->items && i < uses->count; i++) {
        const struct stages *stages = &uses->items[i].stages;
        keep_at_most(pools_of_resource(pools, uses->items[i].resource), job->id,
                     stage < stages->count ? stages->items[stage].demand : 0);
    }
}

/*
 * After a clock step back, a job that is running may not yet be in the ledger. Another job may then
 * find too few items free, and gets fewer rather than one that is held.
 */
static struct words hold(struct pool *pool, int64_t job, int64_t demand)
{
    const struct words *items = &pool->settings.items;
    int64_t held = keep_at_most(pool, job, demand);
    for (size_t i = 0; i < items->count && held < demand; i++)
        if (!pool->holders[i].job)
            pool->holders[i] = (struct holder){job, held++};
    struct words names = {xcalloc((size_t)held, sizeof *names.items), (size_t)held};
    for (size_t i = 0; i < items->count; i++)
        if (pool->holders[i].job == job)
            names.items[pool->holders[i].rank] = xstrdup(items->items[i]);
    return names;
}

void items_settle(struct pools *pools, struct job *job)
{
    const struct uses *uses = &job_option(job)->uses;
    job_drop_items(job);
    for (size_t i = 0; i < uses->count; i++) {
        struct pool *pool = pools_of_resource(pools, uses->items[i].resource);
        if (!pool->settings.items.count)
            continue;
        if (!job->items)
            job->items = xcalloc(uses->count, sizeof *job->items);
        job->items[i] = hold(pool, job->id, uses->items[i].stages.items[job->stage].demand);
    }
}

void items_reclaim(struct pools *pools, const struct job *job)
{
    const struct uses *uses = &job_option(job)->uses;
    for (size_t i = 0; job->items && i < uses->count; i++) {
        struct pool *pool = pools_of_resource(pools, uses->items[i].resource);
        int64_t rank = 0;
        for (size_t k = 0; k < job->items[i].count; k++) {
            size_t item = words_find(&pool->settings.items, job->items[i].items[k]);
            if (item < pool->settings.items.count && !pool->holders[item].job)
                pool->holders[item] = (struct holder){job->id, rank++};
        }
    }
}
