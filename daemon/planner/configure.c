/* Applying the operator's settings to a planner that may already hold promises. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/planner/replan/replan.h"
#include "daemon/planner/state.h"

static const struct pool_settings *settings_for(const struct planner_settings *settings,
                                                const struct pool *pool)
{
    for (size_t i = 0; i < settings->pool_count; i++)
        if (strcmp(settings->pools[i].name, pool->settings.name) == 0)
            return &settings->pools[i];
    return NULL;
}

/* The file wins over `admitctl capacity` only when the file itself has changed. */
static bool file_changes_capacity(const struct pool *pool, const struct pool_settings *settings,
                                  int64_t now_ms, struct capacity_change *change)
{
    *change = (struct capacity_change){now_ms / 1000, TIME_NEVER, settings->capacity};
    return settings->capacity != pool->capacity.configured;
}

static bool check_pool(const struct planner *planner, size_t index,
                       const struct planner_settings *settings, int64_t now_ms, struct error *error)
{
    const struct pool *pool = planner->pools[index];
    const struct pool_settings *wanted = settings_for(settings, pool);
    struct capacity_change change;
    if (wanted)
        return !file_changes_capacity(pool, wanted, now_ms, &change) ||
               planner_capacity_is_safe(planner, index, change, now_ms, error);
    int64_t live =
        pool->counts[JOB_PENDING] + pool->counts[JOB_ADMITTED] + pool->counts[JOB_RUNNING];
    return live == 0 ||
           fail(error, ERROR_BREAKS_PROMISES,
                "pool %s is no longer configured, but still has %" PRId64 " live job%s",
                pool->settings.name, live, live == 1 ? "" : "s");
}

static void apply_quotas(struct planner *planner, const struct planner_settings *settings)
{
    for (size_t i = 0; i < planner->account_count; i++) {
        struct quota *quota = &planner->accounts[i].quota;
        quota->max_weight = quota->max_share = 0;
        quota->max_pending = 0;
    }
    for (size_t i = 0; i < settings->quota_count; i++) {
        size_t account = account_index(planner, settings->quotas[i].client);
        planner->accounts[account].quota = settings->quotas[i];
    }
}

static struct pool *apply_pool(struct planner *planner, const struct pool_settings *settings,
                               int64_t now_ms)
{
    struct pool *pool = pool_named(planner, settings->name);
    if (!pool) {
        struct capacity first = capacity_new(settings->capacity);
        first.configured = 0; /* so that it counts as changed, and is stored */
        pool = pool_add(planner, settings->name, &first);
        capacity_free(&first);
    }
    pool->settings = *settings;
    struct capacity_change change;
    if (file_changes_capacity(pool, settings, now_ms, &change)) {
        struct capacity capacity = pool_capacity_after(pool, change, change.from);
        capacity.configured = settings->capacity;
        pool_set_capacity(planner, pool, capacity, now_ms);
    } else {
        pool_rebuild_shares(planner, pool);
    }
    const struct live_job *live;
    TAILQ_FOREACH (live, &pool->pending, link)
        pool->close_ms = pool_close_for(pool, &live->job, now_ms);
    return pool;
}

static void remove_pool(struct planner *planner, struct pool *pool)
{
    if (planner->listener.pool_changed)
        planner->listener.pool_changed(planner->listener.context, pool->settings.name, NULL);
    pool_free(pool);
}

bool planner_configure(struct planner *planner, const struct planner_settings *settings,
                       int64_t now_ms, struct error *error)
{
    for (size_t i = 0; i < planner->pool_count; i++)
        if (!check_pool(planner, i, settings, now_ms, error))
            return false;

    apply_quotas(planner, settings);
    struct pool **in_file_order = xcalloc(settings->pool_count, sizeof *in_file_order);
    for (size_t i = 0; i < settings->pool_count; i++)
        in_file_order[i] = apply_pool(planner, &settings->pools[i], now_ms);
    for (size_t i = 0; i < planner->pool_count; i++)
        if (!settings_for(settings, planner->pools[i]))
            remove_pool(planner, planner->pools[i]);
    free(planner->pools);
    planner->pools = in_file_order;
    planner->pool_count = settings->pool_count;
    return true;
}

static void evict(struct planner *planner, struct job_queue *queue, enum change change, int64_t now)
{
    while (!TAILQ_EMPTY(queue)) {
        struct live_job *live = TAILQ_FIRST(queue);
        char *message =
            xformat("An operator removed pool %s; submit the job to another pool.", live->job.pool);
        live_close(planner, live, change, verdict_new(REASON_POOL_REMOVED, message), now);
    }
}

void planner_evict_removed_pools(struct planner *planner, const struct planner_settings *settings,
                                 int64_t now_ms)
{
    for (size_t i = 0; i < planner->pool_count; i++) {
        struct pool *pool = planner->pools[i];
        if (settings_for(settings, pool))
            continue;
        evict(planner, &pool->pending, CHANGE_REJECTED, now_ms / 1000);
        evict(planner, &pool->promised, CHANGE_REVOKED, now_ms / 1000);
    }
}
