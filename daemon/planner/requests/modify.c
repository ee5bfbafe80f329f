/* Changing a live job, wholly or not at all. */
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/clients/limits.h"
#include "daemon/planner/jobs/lifecycle.h"
#include "daemon/planner/jobs/verdict.h"
#include "daemon/planner/price/reserve.h"
#include "daemon/planner/requests/apply.h"
#include "daemon/planner/requests/refit.h"

static bool allowed(struct verdict *verdict, struct error *error)
{
    return !verdict || refit_refuse(verdict, error);
}

static bool takes_new_room(const struct job *changed, const struct job *old)
{
    struct uses more = uses_beyond(&job_option(changed)->uses, changed->held.start,
                                   &job_option(old)->uses, old->held.start);
    bool takes = more.count > 0;
    uses_free(&more);
    return takes;
}

/* Otherwise a small job could get in cheaply, or for a quiet time, and then grow or move. */
static bool pays_for_new_room(struct planner *planner, const struct job *changed,
                              const struct job *old, int64_t now_ms, struct error *error)
{
    double weight = job_option(changed)->weight;
    double clearing = reserve_clearing_weight(planner->reserve, changed, changed->option,
                                              changed->held.start, now_ms);
    return weight >= clearing || !takes_new_room(changed, old) ||
           refit_refuse(verdict_below_price(weight, clearing), error);
}

/* The job's own promise is out of the ledgers while its new form is tried. */
static bool refit_in_ledgers(struct planner *planner, struct live_job *live, struct job *changed,
                             int64_t now_ms, struct error *error)
{
    const struct job *old = &live->job;
    struct pace pace = pools_pace(planner->pools, changed);
    int64_t earliest = pace_earliest_start(&pace, now_ms);
    if (!allowed(limits_refuse_terms(planner->pools, live->account, changed,
                                     min64(earliest, old->held.start)),
                 error))
        return false;
    int64_t effort = SEARCH_EFFORT;
    struct refit refit = {.terms = limits_terms(planner->pools, live->account, changed, earliest),
                          .old = old,
                          .now = now_ms / 1000,
                          .horizon_end = pace_horizon_end(&pace, now_ms)};
    live_drop_kept_room(planner, live);
    pools_give_back(planner->pools, live->account, &job_option(old)->uses, old->held.start);
    refit.room = pools_room(planner->pools, &effort);
    bool fits = refit_job(&refit, changed, error);
    pools_take(planner->pools, live->account, &job_option(old)->uses, old->held.start);
    options_free(&refit.terms.options);
    return fits && pays_for_new_room(planner, changed, old, now_ms, error);
}

/*
 * A change that only gives back is accepted even where a limit, a share or the capacity has fallen
 * since. So it is tried in ledgers in which nothing is free but what the job already holds.
 */
static bool refit_in_own_room(const struct planner *planner, const struct job *old,
                              struct job *changed, bool must_stay, int64_t now_ms)
{
    const struct uses *own = &job_option(old)->uses;
    size_t count = pools_resource_count(planner->pools);
    struct profile *nothing = profile_new(0);
    struct profile **ledgers = xresize(NULL, count, sizeof *ledgers);
    for (size_t i = 0; i < count; i++)
        ledgers[i] = nothing;
    for (size_t i = 0; i < own->count; i++)
        ledgers[own->items[i].resource] = profile_new(0);
    int64_t effort = SEARCH_EFFORT;
    struct refit refit = {{ledgers, &effort}, changed->terms, old,
                          now_ms / 1000,      TIME_MAX,       must_stay};
    struct error ignored;
    room_give_back_uses(&refit.room, own, old->held.start);
    bool fits = refit_job(&refit, changed, &ignored);
    for (size_t i = 0; i < own->count; i++)
        profile_free(ledgers[own->items[i].resource]);
    profile_free(nothing);
    free(ledgers);
    return fits;
}

static bool refit_promised(struct planner *planner, struct live_job *live,
                           const struct request *changes, struct job *changed, int64_t now_ms,
                           struct error *error)
{
    const struct job *old = &live->job;
    if (!request_names_pools(changes) && !shape_is_stated(&changes->shape) &&
        old->held.start >= changed->terms.release && old->held.end <= changed->terms.deadline)
        return true;
    /* A volume that may now run faster would still fit in its own room, and gain nothing. */
    bool wants_speed = job_option(changed)->max_demand > job_option(old)->max_demand;
    return (!wants_speed && refit_in_own_room(planner, old, changed, true, now_ms)) ||
           refit_in_ledgers(planner, live, changed, now_ms, error) ||
           refit_in_own_room(planner, old, changed, false, now_ms);
}

static bool check_pending(struct planner *planner, const struct live_job *live,
                          const struct job *changed, int64_t now_ms, struct error *error)
{
    struct pace pace = pools_pace(planner->pools, changed);
    return allowed(limits_refuse_terms(planner->pools, live->account, changed,
                                       pace_earliest_start(&pace, now_ms)),
                   error) &&
           allowed(limits_refuse_raise(live->account, options_lightest(&live->job.terms.options),
                                       options_lightest(&changed->terms.options)),
                   error);
}

static bool make_change(struct planner *planner, struct live_job *live,
                        const struct request *changes, struct job *changed, int64_t now_ms,
                        struct error *error)
{
    const struct job *old = &live->job;
    if (job_is_promised(old) && changes->decide_by.kind != WHEN_UNSET)
        return fail_field(error, "decide_by", "the job is already decided");
    if (old->state == JOB_RUNNING && request_names_pools(changes))
        return fail(error, ERROR_WRONG_STATE, "the job is running, so it keeps its pools");
    if (!request_apply(planner, live->account, changes, now_ms, changed, error))
        return false;
    bool fits = job_is_promised(old)
                    ? refit_promised(planner, live, changes, changed, now_ms, error) &&
                          allowed(limits_refuse_raise(live->account, job_option(old)->weight,
                                                      job_option(changed)->weight),
                                  error)
                    : check_pending(planner, live, changed, now_ms, error);
    size_t size = options_size(&changed->terms.options);
    return fits &&
           (size <= options_size(&old->terms.options) ||
            size_check(size, accounts_size_limits(planner->accounts), error)) &&
           accounts_check_room(planner->accounts, live->account, changed, old, error);
}

const struct job *planner_modify(struct planner *planner, int64_t id, const struct request *changes,
                                 int64_t now_ms, struct error *error)
{
    struct live_job *live = jobs_find(planner->jobs, id);
    struct job changed = job_copy(&live->job);
    job_drop_items(&changed);
    if (!make_change(planner, live, changes, &changed, now_ms, error)) {
        job_free(&changed);
        return NULL;
    }
    live_replace(planner, live, changed, CHANGE_MODIFIED, now_ms);
    if (changes->keepalive)
        live_renew(planner, live, now_ms);
    return &live->job;
}
