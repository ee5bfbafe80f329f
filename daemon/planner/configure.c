/* Applying the operator's settings to a planner that may already hold promises. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/planner/jobs/lifecycle.h"
#include "daemon/planner/jobs/verdict.h"
#include "daemon/planner/move_up/line.h"
#include "daemon/planner/pools/routes.h"
#include "daemon/planner/replan/change.h"
#include "daemon/planner/replan/replan.h"
#include "daemon/planner/windows/groups.h"

/* For each resource, the new settings of the pool that it is; NULL if there are none. */
static const struct pool_settings **match_settings(const struct planner *planner,
                                                   const struct planner_settings *settings)
{
    size_t count = pools_resource_count(planner->pools);
    const struct pool_settings **wanted = xcalloc(count, sizeof *wanted);
    for (size_t i = 0; i < count; i++) {
        const struct pool *pool = pools_of_resource(planner->pools, i);
        for (size_t k = 0; pool && !wanted[i] && k < settings->pool_count; k++)
            if (strcmp(settings->pools[k].name, pool->settings.name) == 0)
                wanted[i] = &settings->pools[k];
    }
    return wanted;
}

/*
 * The settings win over `admitctl capacity` only when their capacity has changed, or when that
 * command has left the pool more units than it is now to have items.
 */
static bool changes_capacity(const struct pool *pool, const struct pool_settings *settings,
                             int64_t now_ms, struct capacity_change *change)
{
    *change =
        (struct capacity_change){now_ms / 1000, TIME_NEVER, settings ? settings->capacity : 0};
    return !settings || settings->capacity != pool->capacity.configured ||
           (settings->items.count &&
            capacity_highest_from(&pool->capacity, change->from) > settings->capacity);
}

static const char *missing_pool(const struct job_option *option,
                                const struct pool_settings *const *wanted)
{
    for (size_t i = 0; i < option->uses.count; i++)
        if (!wanted[option->uses.items[i].resource])
            return option->uses.items[i].pool;
    return NULL;
}

/* A pool that the job cannot do without; or NULL. A pending job needs only one of its options. */
static const char *lacked_pool(const struct job *job, const struct pool_settings *const *wanted)
{
    for (size_t i = 0; job->state == JOB_PENDING && i < job->terms.options.count; i++)
        if (!missing_pool(&job->terms.options.items[i], wanted))
            return NULL;
    return missing_pool(job_option(job), wanted);
}

/* An item that the job holds and its pool is no longer to have; or NULL. */
static const char *lacked_item(const struct job *job, const struct pool_settings *const *wanted,
                               const char **pool)
{
    const struct uses *uses = &job_option(job)->uses;
    for (size_t i = 0; job->items && i < uses->count; i++) {
        const struct words *items = &wanted[uses->items[i].resource]->items;
        *pool = uses->items[i].pool;
        for (size_t k = 0; items->count && k < job->items[i].count; k++)
            if (words_find(items, job->items[i].items[k]) == items->count)
                return job->items[i].items[k];
    }
    return NULL;
}

static bool check_job(const struct job *job, const struct pool_settings *const *wanted,
                      struct error *error)
{
    const char *pool = lacked_pool(job, wanted);
    if (pool)
        return fail(
            error, ERROR_BREAKS_PROMISES,
            "pool %s is no longer configured, but still has live jobs, such as job %" PRId64, pool,
            job->id);
    const char *item = lacked_item(job, wanted, &pool);
    return !item || fail(error, ERROR_BREAKS_PROMISES,
                         "pool %s is no longer to have the item %s, but job %" PRId64 " holds it",
                         pool, item, job->id);
}

/* NULL if the settings have all that the job needs. */
static struct verdict *eviction(const struct job *job, const struct pool_settings *const *wanted)
{
    const char *pool = lacked_pool(job, wanted);
    if (pool)
        return verdict_pool_removed(pool);
    const char *item = lacked_item(job, wanted, &pool);
    return item ? verdict_new(REASON_CAPACITY_REDUCED,
                              xformat("An operator took the item %s out of pool %s while the job "
                                      "held it; submit the job anew.",
                                      item, pool))
                : NULL;
}

static const enum job_state live_states[] = {JOB_PENDING, JOB_ADMITTED, JOB_RUNNING};

static bool check_settings(struct planner *planner, const struct pool_settings *const *wanted,
                           int64_t now_ms, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(live_states); i++)
        for (const struct live_job *live = jobs_first(planner->jobs, live_states[i]); live;
             live = TAILQ_NEXT(live, link))
            if (!check_job(&live->job, wanted, error))
                return false;
    for (size_t i = 0; i < pools_count(planner->pools); i++) {
        const struct pool *pool = pools_at(planner->pools, i);
        struct capacity_change change;
        if (changes_capacity(pool, wanted[pool->resource], now_ms, &change) &&
            !change_check_promises(planner, pool, change, now_ms / 1000, error))
            return false;
    }
    return true;
}

size_t planner_changes_for(struct planner *planner, const struct planner_settings *settings,
                           int64_t now_ms, struct pool_change **changes)
{
    const struct pool_settings **wanted = match_settings(planner, settings);
    size_t count = 0;
    *changes = xcalloc(pools_count(planner->pools), sizeof **changes);
    for (size_t i = 0; i < pools_count(planner->pools); i++) {
        const struct pool *pool = pools_at(planner->pools, i);
        struct pool_change *next = &(*changes)[count];
        name_copy(next->pool, pool->settings.name);
        next->removes = !wanted[pool->resource];
        count += changes_capacity(pool, wanted[pool->resource], now_ms, &next->change);
        next->is_setting = true;
    }
    free(wanted);
    return count;
}

void planner_evict(struct planner *planner, const struct planner_settings *settings, int64_t now_ms)
{
    const struct pool_settings **wanted = match_settings(planner, settings);
    planner_advance(planner, now_ms);
    for (size_t i = 0; i < COUNT_OF(live_states); i++) {
        for (struct live_job *live = jobs_first(planner->jobs, live_states[i]), *next; live;
             live = next) {
            struct verdict *verdict = eviction(&live->job, wanted);
            next = TAILQ_NEXT(live, link);
            if (verdict)
                live_close(planner, live,
                           job_is_promised(&live->job) ? CHANGE_REVOKED : CHANGE_REJECTED, verdict,
                           now_ms);
        }
    }
    free(wanted);
}

/* The ledgers of a share are made anew only for a client whose share has changed. */
static void apply_quotas(struct planner *planner, const struct planner_settings *settings)
{
    size_t count = accounts_count(planner->accounts);
    double *before = xcalloc(count, sizeof *before);
    for (size_t i = 0; i < count; i++)
        before[i] = accounts_at(planner->accounts, i)->quota.max_share;
    change_drop_kept_room(planner);
    accounts_configure(planner->accounts, settings);
    for (size_t i = 0; i < count; i++)
        if (before[i] != accounts_at(planner->accounts, i)->quota.max_share)
            pools_reset_shares(planner->pools, accounts_at(planner->accounts, i));
    for (const struct live_job *live = NULL; (live = jobs_next_promised(planner->jobs, live));)
        if (before[live->account->index] != live->account->quota.max_share)
            pools_take_shares(planner->pools, live->account, &job_option(&live->job)->uses,
                              live->job.held.start);
    free(before);
}

static void close_pools(struct planner *planner, const struct pool_settings *const *wanted)
{
    for (size_t i = 0; i < pools_count(planner->pools); i++) {
        struct pool *pool = pools_at(planner->pools, i);
        if (!wanted[pool->resource] && planner->listener.pool_changed)
            planner->listener.pool_changed(planner->listener.context, pool->settings.name, NULL);
    }
}

static void apply_pool(struct planner *planner, const struct pool_settings *settings,
                       int64_t now_ms)
{
    struct pool *pool = pools_enrol(planner->pools, settings->name);
    struct capacity_change change;
    bool is_new = pool->is_removed;
    if (is_new)
        pools_open(planner->pools, pool, capacity_new(settings->capacity));
    if (changes_capacity(pool, settings, now_ms, &change) || is_new)
        change_make(planner, pool, change, settings->capacity, now_ms);
}

bool planner_configure(struct planner *planner, const struct planner_settings *settings,
                       int64_t now_ms, struct error *error)
{
    const struct pool_settings **wanted = match_settings(planner, settings);
    bool valid = check_settings(planner, wanted, now_ms, error);
    if (valid)
        close_pools(planner, wanted);
    free(wanted);
    if (!valid)
        return false;
    apply_quotas(planner, settings);
    for (size_t i = 0; i < settings->pool_count; i++)
        apply_pool(planner, &settings->pools[i], now_ms);
    pools_configure(planner->pools, settings);
    routes_free(planner->routes);
    planner->routes = routes_new(settings);
    live_settle_items(planner, now_ms);
    for (struct live_job *live = jobs_first(planner->jobs, JOB_PENDING); live;
         live = TAILQ_NEXT(live, link))
        groups_add(planner->groups, live, now_ms);
    line_stir(planner->line, now_ms);
    return true;
}
