#include "daemon/planner/replan/evict.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/planner/jobs/lifecycle.h"
#include "daemon/planner/jobs/verdict.h"
#include "daemon/planner/pools/pools.h"
#include "daemon/planner/replan/replan.h"

const struct pool_settings **evict_match_settings(const struct planner *planner,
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

bool evict_check_none(const struct planner *planner, const struct pool_settings *const *wanted,
                      struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(live_states); i++)
        for (const struct live_job *live = jobs_first(planner->jobs, live_states[i]); live;
             live = TAILQ_NEXT(live, link))
            if (!check_job(&live->job, wanted, error))
                return false;
    return true;
}

bool evict_is_due(const struct job *job, const struct pool_settings *const *wanted)
{
    struct error cause;
    return !check_job(job, wanted, &cause);
}

void evict_jobs(struct planner *planner, const struct planner_settings *settings,
                enum job_state state, int64_t now_ms)
{
    const struct pool_settings **wanted = evict_match_settings(planner, settings);
    for (struct live_job *live = jobs_first(planner->jobs, state), *next; live; live = next) {
        struct verdict *verdict = eviction(&live->job, wanted);
        next = TAILQ_NEXT(live, link);
        if (verdict)
            live_close(planner, live, state == JOB_PENDING ? CHANGE_REJECTED : CHANGE_REVOKED,
                       verdict, now_ms);
    }
    free(wanted);
}

void planner_evict(struct planner *planner, const struct planner_settings *settings, int64_t now_ms)
{
    planner_advance(planner, now_ms);
    for (size_t i = 0; i < COUNT_OF(live_states); i++)
        evict_jobs(planner, settings, live_states[i], now_ms);
}
