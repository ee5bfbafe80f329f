/* Changing a live job, wholly or not at all. */
#include "daemon/planner/state.h"
#include "daemon/planner/verdict.h"

/* Consumes the verdict. */
static bool does_not_fit(struct verdict *verdict, struct error *error)
{
    fail(error, ERROR_DOES_NOT_FIT, "the job is unchanged. %s", verdict->message);
    verdict_free(verdict);
    return false;
}

static void replace_stages(struct job *job, struct stages stages)
{
    stages_free(&job->stages);
    job->stages = stages;
}

static bool fits_as_it_is(const struct job *job, const struct job *old, const struct room *room)
{
    bool stages_stand =
        !job->volume || (job->volume == old->volume && job->max_demand == old->max_demand);
    return stages_stand && job->held.start >= job->release &&
           job->held.start + stages_length(&job->stages) <= job->deadline &&
           room_fits(room, job->held.start, &job->stages);
}

/* Keeps the start if it can, since the owner may have made arrangements around it. */
static bool refit_admitted(struct job *job, const struct job *old, const struct room *room,
                           const struct pool *pool, int64_t now_ms, struct error *error)
{
    struct solver_job terms = job_terms(job, pool_earliest_start(pool, now_ms));
    struct stages poured = {0};
    if (fits_as_it_is(job, old, room))
        return true;
    if (!job->volume || job->held.start < job->release ||
        !room_pour(room, &terms.shape, job->held.start, job->deadline, &poured))
        job->held.start = room_place(room, &terms.shape, terms.release, terms.deadline, &poured);
    if (job->held.start == TIME_NEVER)
        return does_not_fit(verdict_no_room(room, &terms, prospect_of(room, &terms), true,
                                            pool_horizon_end(&pool->settings, now_ms)),
                            error);
    if (job->volume)
        replace_stages(job, poured);
    return true;
}

/* What is left of a volume, at no more than the present rate, since its profile may not rise. */
static bool pour_the_rest(const struct job *job, const struct stages *ran, const struct room *room,
                          int64_t now, struct stages *rest)
{
    struct shape left = job_shape(job);
    for (size_t i = 0; i < ran->count; i++) {
        if (ran->items[i].duration >= divide_up(left.volume, ran->items[i].demand))
            return true;
        left.volume -= ran->items[i].duration * ran->items[i].demand;
        left.max_demand = min64(left.max_demand, ran->items[i].demand);
    }
    return room_pour(room, &left, now, job->deadline, rest);
}

static bool plan_the_rest(const struct job *job, const struct stages *ran, const struct room *room,
                          int64_t now, struct stages *rest, struct error *error)
{
    if (!job->volume)
        *rest = stages_cut(&job->stages, now - job->held.start, TIME_NEVER);
    else if (!pour_the_rest(job, ran, room, now, rest))
        return fail(error, ERROR_DOES_NOT_FIT,
                    "the job is unchanged: there is no room to move the rest by the deadline");
    if (rest->count == 0)
        return fail(error, ERROR_DOES_NOT_FIT,
                    "the job is unchanged: it would already have ended; use finish to end it now");
    if (now + stages_length(rest) > job->deadline)
        return fail(error, ERROR_DOES_NOT_FIT,
                    "the job is unchanged: it would end after its deadline; give a later one");
    return room_fits(room, now, rest) ||
           fail(error, ERROR_DOES_NOT_FIT, "the job is unchanged: other promises leave no room");
}

/* The past cannot change, so the job becomes what has run followed by the new rest. */
static bool refit_running(struct job *job, const struct job *old, const struct room *room,
                          int64_t now, struct error *error)
{
    if (job->release > old->held.start)
        return fail(error, ERROR_DOES_NOT_FIT, "the job is unchanged: it has already started");
    now = max64(now, old->held.start);
    struct stages whole = stages_cut(&old->stages, 0, now - old->held.start);
    struct stages rest = {0};
    bool fits = plan_the_rest(job, &whole, room, now, &rest, error);
    for (size_t i = 0; fits && i < rest.count; i++) {
        if (i == 0 && whole.count && whole.items[whole.count - 1].demand == rest.items[0].demand)
            whole.items[whole.count - 1].duration += rest.items[0].duration;
        else
            stages_append(&whole, rest.items[i]);
    }
    stages_free(&rest);
    replace_stages(job, whole);
    job->stage = stages_index_at(&job->stages, now - old->held.start);
    return fits;
}

/* Otherwise a small job could get in cheaply, or for a quiet time, and then grow or move. */
static bool clears_price(const struct job *job, const struct live_job *live,
                         const struct price *price, struct error *error)
{
    if (stages_area(&job->stages) <= stages_area(&live->job.stages) &&
        job->held.start >= live->job.held.start)
        return true;
    double clearing = price_clearing_weight(price, job, job->held.start);
    return job->weight >= clearing ||
           does_not_fit(verdict_below_price(job->weight, clearing), error);
}

/* The job's own capacity is lifted from the ledger while its new form is tried. */
static bool refit_promised(struct planner *planner, struct live_job *live, struct job *changed,
                           int64_t now_ms, struct error *error)
{
    struct room room = pool_room_to_search(planner, live->pool, live->account, now_ms);
    live_lift(live);
    bool fits = changed->state == JOB_RUNNING
                    ? refit_running(changed, &live->job, &room, now_ms / 1000, error)
                    : refit_admitted(changed, &live->job, &room, live->pool, now_ms, error);
    live_place(planner, live, live->job.held.start);
    return fits && clears_price(changed, live, pool_price(planner, live->pool, now_ms), error);
}

static bool check_change(struct planner *planner, struct live_job *live, struct job *changed,
                         const struct request *changes, int64_t now_ms, struct error *error)
{
    const struct quota *quota = &planner->accounts[live->account].quota;
    bool promised = job_is_promised(changed);
    if (promised && changes->decide_by.kind != WHEN_UNSET)
        return fail_field(error, "decide_by", "the job is already decided");
    if (!terms_apply(changed, live->pool, quota, changes, now_ms, error))
        return false;
    int64_t earliest = pool_earliest_start(live->pool, now_ms);
    struct verdict *verdict =
        verdict_if_hopeless(changed, &live->pool->capacity, quota,
                            promised ? min64(earliest, changed->held.start) : earliest);
    if (verdict)
        return does_not_fit(verdict, error);
    return !promised || refit_promised(planner, live, changed, now_ms, error);
}

static void adopt(struct planner *planner, struct live_job *live, struct job changed)
{
    if (job_is_promised(&changed))
        live_lift(live);
    job_free(&live->job);
    live->job = changed;
    if (job_is_promised(&changed)) {
        live_place(planner, live, changed.held.start);
        live->pool->gains++;
        return;
    }
    live->job.tentative = NO_SPAN;
    if (changed.volume)
        stages_free(&live->job.stages);
}

const struct job *planner_modify(struct planner *planner, int64_t id, const struct request *changes,
                                 int64_t now_ms, struct error *error)
{
    struct live_job *live = live_find(planner, id);
    struct job changed = job_copy(&live->job);
    if (!check_change(planner, live, &changed, changes, now_ms, error)) {
        job_free(&changed);
        return NULL;
    }
    adopt(planner, live, changed);
    pool_open_window(live->pool, now_ms);
    if (live->job.state == JOB_PENDING)
        live->pool->close_ms = pool_close_for(live->pool, &live->job, now_ms);
    live_announce(planner, live, CHANGE_MODIFIED, now_ms / 1000);
    return &live->job;
}
