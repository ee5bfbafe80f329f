/* Applying the operator's settings to a planner that may already hold promises. */
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/jobs/lifecycle.h"
#include "daemon/planner/move_up/line.h"
#include "daemon/planner/pools/routes.h"
#include "daemon/planner/replan/change.h"
#include "daemon/planner/replan/evict.h"
#include "daemon/planner/replan/replan.h"
#include "daemon/planner/windows/groups.h"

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

static bool check_capacities(struct planner *planner, const struct pool_settings *const *wanted,
                             int64_t now_ms, struct error *error)
{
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
    const struct pool_settings **wanted = evict_match_settings(planner, settings);
    size_t count = 0;
    *changes = xcalloc(pools_count(planner->pools), sizeof **changes);
    for (size_t i = 0; i < pools_count(planner->pools); i++) {
        const struct pool *pool = pools_at(planner->pools, i);
        struct pool_change *next = &(*changes)[count];
        name_copy(next->pool, pool->settings.name);
        next->removes = !wanted[pool->resource];
        count += changes_capacity(pool, wanted[pool->resource], now_ms, &next->change);
        next->settings = settings;
    }
    free(wanted);
    return count;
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
    accounts_forget_spending(planner->accounts, jobs_now_ms(planner->jobs) / 1000);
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
    const struct pool_settings **wanted = evict_match_settings(planner, settings);
    bool valid = evict_check_none(planner, wanted, error) &&
                 check_capacities(planner, wanted, now_ms, error);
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
