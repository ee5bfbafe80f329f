/* From a request to a pending job, to a decision at once, or to a quote. */
#include <assert.h>

#include "common/base/alloc.h"
#include "daemon/planner/clients/limits.h"
#include "daemon/planner/jobs/admit.h"
#include "daemon/planner/jobs/verdict.h"
#include "daemon/planner/price/reserve.h"
#include "daemon/planner/requests/apply.h"
#include "daemon/planner/windows/groups.h"

/* What would be decided if a job were alone: a placement, or else a verdict. */
struct trial {
    struct placement placement;
    struct verdict *verdict;
    struct span span; /* of the placement */
};

/* On failure there is nothing to free. */
static bool make_job(struct planner *planner, const struct account *account,
                     const struct request *request, int64_t now_ms, struct job *job,
                     struct error *error)
{
    *job = job_blank();
    name_copy(job->client, account->quota.client);
    job->key = xstrdup(request->key);
    job->submitted = now_ms / 1000;
    if (request_apply(planner, account, request, now_ms, job, error))
        return true;
    job_free(job);
    return false;
}

static struct verdict *refuse(struct planner *planner, struct account *account,
                              const struct job *job, int64_t earliest)
{
    struct verdict *verdict = limits_refuse_terms(planner->pools, account, job, earliest);
    return verdict ? verdict : limits_refuse_another(account, job);
}

static struct trial try_alone(struct planner *planner, const struct account *account,
                              const struct job *job, int64_t earliest, int64_t now_ms)
{
    struct pace pace = pools_pace(planner->pools, job);
    struct terms terms = limits_terms(planner->pools, account, job, earliest);
    struct shortfall shortfall = reserve_rule_out(planner->reserve, job, &terms, now_ms);
    int64_t effort = SEARCH_EFFORT;
    struct room room = pools_room(planner->pools, &effort);
    struct trial trial = {.placement = room_place(&room, &terms)};
    if (!trial.placement.admitted) {
        struct left_out left_out = {&terms, prospect_of(&room, &terms), true,
                                    job->form != FORM_PLAIN, pace_horizon_end(&pace, now_ms)};
        trial.verdict = verdict_no_room(&room, &left_out);
    } else if (shortfall.clearing_weight > 0) {
        trial.verdict = verdict_below_price(shortfall.weight, shortfall.clearing_weight);
    } else {
        trial.verdict = limits_refuse_pour(planner->accounts, account, job, &trial.placement);
    }
    if (!trial.verdict) {
        bool passes = admit_check(planner, &terms, &trial.placement);
        assert(passes);
        trial.span = (struct span){trial.placement.start, placement_end(&trial.placement, &terms)};
    }
    options_free(&terms.options);
    return trial;
}

static void trial_free(struct trial *trial)
{
    placement_free(&trial->placement);
    verdict_free(trial->verdict);
}

/* The answer comes in the reply, so a job that would else be rejected can do without the lead. */
static struct trial try_at_once(struct planner *planner, const struct account *account,
                                const struct job *job, int64_t now_ms)
{
    struct pace pace = pools_pace(planner->pools, job);
    int64_t after_lead = pace_earliest_start(&pace, now_ms);
    struct trial soonest = try_alone(planner, account, job, divide_up(now_ms, 1000), now_ms);
    if (soonest.verdict || soonest.span.start >= after_lead)
        return soonest;
    struct trial later = try_alone(planner, account, job, after_lead, now_ms);
    trial_free(later.verdict ? &later : &soonest);
    return later.verdict ? soonest : later;
}

static bool asks_at_once(const struct planner *planner, const struct request *request,
                         const struct job *job)
{
    return request->decide_by.kind == WHEN_UNSET
               ? pools_pace(planner->pools, job).patience == PATIENCE_AT_ONCE
               : request->decide_by.kind == WHEN_AT_ONCE;
}

/* A job may not take, unplanned, what a pending job or a forced change of capacity could want. */
static bool needs_window(const struct planner *planner, const struct job *job,
                         const struct trial *trial)
{
    if (trial->verdict)
        return false;
    const struct uses *uses = &placement_option(&trial->placement, &job->terms)->uses;
    for (size_t i = 0; i < uses->count; i++)
        if (groups_is_held(planner->groups, uses->items[i].resource))
            return true;
    return groups_have_rival(planner->groups, uses, trial->span);
}

/* The job may also stay pending. */
static void decide_at_once(struct planner *planner, struct live_job *live, int64_t now_ms)
{
    live->is_learnt = true;
    reserve_learn(planner->reserve, &live, 1);
    struct trial trial = try_at_once(planner, live->account, &live->job, now_ms);
    if (trial.verdict)
        reject_job(planner, live, trial.verdict, 0, now_ms);
    else if (!needs_window(planner, &live->job, &trial))
        live_admit(planner, live, &trial.placement, 0, now_ms);
    placement_free(&trial.placement);
}

const struct job *planner_submit(struct planner *planner, const struct submitter *submitter,
                                 const struct request *request, int64_t now_ms, struct error *error)
{
    struct account *account = accounts_find(planner->accounts, submitter->client);
    struct job job;
    if (!make_job(planner, account, request, now_ms, &job, error))
        return NULL;
    if (!accounts_check_room(planner->accounts, account, &job, NULL, error)) {
        job_free(&job);
        return NULL;
    }
    job.key_hash = submitter->key_hash;
    job.fingerprint = submitter->fingerprint;
    struct pace pace = pools_pace(planner->pools, &job);
    bool at_once = asks_at_once(planner, request, &job);
    struct verdict *verdict =
        refuse(planner, account, &job,
               at_once ? divide_up(now_ms, 1000) : pace_earliest_start(&pace, now_ms));
    struct live_job *live = live_submit(planner, job, now_ms);
    if (verdict)
        reject_job(planner, live, verdict, 0, now_ms);
    else if (at_once)
        decide_at_once(planner, live, now_ms);
    if (live->job.state == JOB_PENDING && !submitter->held)
        groups_add(planner->groups, live, now_ms);
    return &live->job;
}

void planner_release(struct planner *planner, int64_t id, int64_t now_ms)
{
    struct live_job *live = jobs_find(planner->jobs, id);
    if (live && live->job.state == JOB_PENDING && !live->group_place)
        groups_add(planner->groups, live, now_ms);
}

static struct trial try_on_paper(struct planner *planner, struct account *account,
                                 const struct job *job, bool at_once, int64_t now_ms)
{
    struct pace pace = pools_pace(planner->pools, job);
    int64_t close_ms = max64(now_ms, groups_close_for(planner->groups, job, now_ms));
    int64_t earliest = at_once ? divide_up(now_ms, 1000) : pace_earliest_start(&pace, close_ms);
    struct verdict *verdict = refuse(planner, account, job, earliest);
    if (verdict)
        return (struct trial){.verdict = verdict};
    return at_once ? try_at_once(planner, account, job, now_ms)
                   : try_alone(planner, account, job, earliest, now_ms);
}

bool planner_quote(struct planner *planner, const char *client, const struct request *request,
                   int64_t now_ms, struct job *answer, struct error *error)
{
    struct account *account = accounts_find(planner->accounts, client);
    if (!make_job(planner, account, request, now_ms, answer, error))
        return false;
    bool at_once = asks_at_once(planner, request, answer);
    struct trial trial = try_on_paper(planner, account, answer, at_once, now_ms);
    if (at_once && needs_window(planner, answer, &trial)) {
        trial_free(&trial);
        trial = try_on_paper(planner, account, answer, false, now_ms);
    }
    answer->state = trial.verdict ? JOB_REJECTED : JOB_ADMITTED;
    answer->verdict = trial.verdict;
    if (!trial.verdict) {
        answer->option = trial.placement.option;
        answer->held = trial.span;
        option_adopt_pour(job_option(answer), &trial.placement.poured);
    }
    placement_free(&trial.placement);
    return true;
}
