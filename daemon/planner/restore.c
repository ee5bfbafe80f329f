/* Giving a new planner what was stored. */
#include <inttypes.h>

#include "daemon/planner/jobs/lifecycle.h"
#include "daemon/planner/price/reserve.h"
#include "daemon/planner/replan/change.h"

void planner_restore_pool(struct planner *planner, const char *name,
                          const struct capacity *capacity)
{
    pools_open(planner->pools, pools_enrol(planner->pools, name), capacity_copy(capacity));
}

static bool is_coherent(const struct job *job)
{
    if (job->option >= job->terms.options.count)
        return false;
    const struct job_option *option = job_option(job);
    size_t stage_count = job_first_use(job)->stages.count;
    if (job->held.start == NO_TIME)
        return !job_is_promised(job) && (option->volume ? option->max_demand > 0 : stage_count > 0);
    return job->held.end == job->held.start + uses_length(&option->uses) &&
           job->state != JOB_PENDING && (!job_is_promised(job) || job->stage < stage_count);
}

/* A copy of the job, with the resources of its uses numbered. */
static struct job numbered(struct planner *planner, const struct job *job)
{
    struct job copy = job_copy(job);
    for (size_t i = 0; i < copy.terms.options.count; i++) {
        struct uses *uses = &copy.terms.options.items[i].uses;
        for (size_t use = 0; use < uses->count; use++)
            uses->items[use].resource =
                pools_enrol(planner->pools, uses->items[use].pool)->resource;
    }
    return copy;
}

bool planner_restore_job(struct planner *planner, const struct job *job, struct error *error)
{
    if (!is_coherent(job) || job->id < 1 || job->id >= jobs_next_number(planner->jobs))
        return fail(error, ERROR_STORAGE_FAILED, "job %" PRId64 " makes no sense", job->id);
    struct job copy = numbered(planner, job);
    if (job->state == JOB_PENDING || job_is_promised(job)) {
        live_restore(planner, copy)->is_learnt = true;
        return true;
    }
    if (job->held.start != NO_TIME)
        pools_take(planner->pools, NULL, &job_option(&copy)->uses, job->held.start);
    job_free(&copy);
    return true;
}

void planner_restore_price(struct planner *planner, const struct job *job, double area)
{
    struct job copy = numbered(planner, job);
    reserve_restore(planner->reserve, &copy, accounts_find(planner->accounts, job->client), area);
    job_free(&copy);
}

void planner_restore_spending(struct planner *planner, const struct spending *spending)
{
    account_spend(accounts_find(planner->accounts, spending->client), spending->time,
                  spending->weight);
}

bool planner_check_restored(const struct planner *planner, int64_t now_ms, struct error *error)
{
    for (size_t i = 0; i < pools_resource_count(planner->pools); i++) {
        const struct pool *pool = pools_of_resource(planner->pools, i);
        int64_t time = 0;
        const struct job *job =
            pool ? change_broken_promise(planner, pool, pool->free, now_ms / 1000, &time) : NULL;
        if (job)
            return fail(error, ERROR_STORAGE_FAILED,
                        "the stored promises overbook pool %s during job %" PRId64,
                        pool->settings.name, job->id);
    }
    return true;
}
