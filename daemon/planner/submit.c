/* From a request to a pending job, or to a quote. */
#include <math.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "daemon/planner/state.h"
#include "daemon/planner/verdict.h"

static void apply_shape(struct job *job, const struct shape *shape)
{
    if (shape->stages.count) {
        stages_free(&job->stages);
        job->stages = stages_copy(&shape->stages);
        job->volume = job->max_demand = 0;
    }
    if (shape->volume)
        job->volume = shape->volume;
    if (shape->max_demand)
        job->max_demand = shape->max_demand;
}

static void apply_weight(struct job *job, const struct pool *pool, const struct quota *quota,
                         double stated)
{
    struct shape shape = job_shape(job);
    if (stated > 0) {
        job->weight = stated;
        job->weight_stated = true;
    } else if (!job->weight_stated) {
        double most = quota->max_weight > 0 ? quota->max_weight : WEIGHT_MAX;
        job->weight = fmin(pool->settings.weight_by_area ? shape_area(&shape) : 1, most);
    }
}

static int64_t resolve_decide_by(struct when when, int64_t now_ms)
{
    if (when.kind == WHEN_LATEST)
        return TIME_NEVER;
    int64_t time = min64(when_round_down(when, now_ms), TIME_MAX);
    return time * 1000 <= now_ms ? NO_TIME : time;
}

static bool check_year(struct when when, int64_t now_ms, const char *field, struct error *error)
{
    return when_round_down(when, now_ms) <= TIME_MAX ||
           fail_field(error, field, "it is after the year 9999");
}

/* Changes only what the request states. After a failure the job is partly changed. */
bool terms_apply(struct job *job, const struct pool *pool, const struct quota *quota,
                 const struct request *request, int64_t now_ms, struct error *error)
{
    int64_t release = 0;
    int64_t deadline = 0;
    int64_t horizon = pool_horizon_end(&pool->settings, now_ms);
    char text[UNITS_TEXT_SIZE];
    request_times(request, now_ms, &release, &deadline);
    if (release > horizon)
        return fail_field(error, "release", "it is past the pool's horizon, which is %s from now",
                          duration_format(pool->settings.horizon, text));
    if (!check_year(request->deadline, now_ms, "deadline", error) ||
        !check_year(request->decide_by, now_ms, "decide_by", error))
        return false;

    bool is_new = job->id == 0;
    if (is_new || request->release.kind != WHEN_UNSET)
        job->release = release;
    if (is_new || request->deadline.kind != WHEN_UNSET)
        job->deadline = min64(deadline, horizon);
    if (request->decide_by.kind != WHEN_UNSET)
        job->decide_by = resolve_decide_by(request->decide_by, now_ms);
    apply_shape(job, &request->shape);
    if (!job->volume != !job->max_demand)
        return fail_field(error, job->volume ? "max_demand" : "volume",
                          "missing; a job by volume needs both volume and max_demand");
    apply_weight(job, pool, quota, request->weight);
    return true;
}

/* Returns the job's pool, or NULL with nothing to free. */
static struct pool *draft_job(struct planner *planner, const char *client,
                              const struct request *request, int64_t now_ms, struct job *job,
                              struct error *error)
{
    size_t index = 0;
    if (!planner_find_pool(planner, request->pool, &index, error))
        return NULL;
    struct pool *pool = planner->pools[index];
    size_t account = account_index(planner, client);
    int64_t patience = pool->settings.patience;

    *job = job_blank();
    name_copy(job->client, client);
    name_copy(job->pool, pool->settings.name);
    job->key = xstrdup(request->key);
    job->submitted = now_ms / 1000;
    if (patience)
        job->decide_by =
            patience == TIME_NEVER ? TIME_NEVER : min64(job->submitted + patience, TIME_MAX);
    if (terms_apply(job, pool, &planner->accounts[account].quota, request, now_ms, error))
        return pool;
    job_free(job);
    return NULL;
}

static struct verdict *refuse_at_once(const struct job *job, const struct pool *pool,
                                      const struct account *account, int64_t earliest)
{
    struct verdict *verdict = verdict_if_hopeless(job, &pool->capacity, &account->quota, earliest);
    if (!verdict && account->quota.max_pending && account->pending >= account->quota.max_pending)
        return verdict_too_many_pending(&account->quota);
    return verdict;
}

const struct job *planner_submit(struct planner *planner, const struct submitter *submitter,
                                 const struct request *request, int64_t now_ms, struct error *error)
{
    struct job job;
    struct pool *pool = draft_job(planner, submitter->client, request, now_ms, &job, error);
    if (!pool)
        return NULL;
    job.id = planner->next_job++;
    job.key_hash = submitter->key_hash;
    job.fingerprint = submitter->fingerprint;
    size_t account = account_index(planner, submitter->client);
    struct verdict *verdict =
        refuse_at_once(&job, pool, &planner->accounts[account], pool_earliest_start(pool, now_ms));

    struct live_job *live = live_add(planner, pool, job);
    live_announce(planner, live, CHANGE_SUBMITTED, job.submitted);
    if (verdict)
        return live_close(planner, live, CHANGE_REJECTED, verdict, job.submitted);
    pool->close_ms = pool_close_for(pool, &live->job, now_ms);
    return &live->job;
}

/* Admits the job on paper, or returns why not. */
static struct verdict *try_alone(struct planner *planner, struct job *job, struct pool *pool,
                                 int64_t earliest, int64_t now_ms)
{
    struct room room =
        pool_room_to_search(planner, pool, account_index(planner, job->client), now_ms);
    struct solver_job terms = job_terms(job, earliest);
    struct stages poured;
    int64_t start = room_place(&room, &terms.shape, terms.release, terms.deadline, &poured);
    if (start == TIME_NEVER)
        return verdict_no_room(&room, &terms, prospect_of(&room, &terms), true,
                               pool_horizon_end(&pool->settings, now_ms));
    double clearing = price_clearing_weight(pool_price(planner, pool, now_ms), job, terms.release);
    if (job->weight < clearing) {
        stages_free(&poured);
        return verdict_below_price(job->weight, clearing);
    }
    if (job->volume)
        job->stages = poured;
    job->held = (struct span){start, start + stages_length(&job->stages)};
    return NULL;
}

bool planner_quote(struct planner *planner, const char *client, const struct request *request,
                   int64_t now_ms, struct job *answer, struct error *error)
{
    struct pool *pool = draft_job(planner, client, request, now_ms, answer, error);
    if (!pool)
        return false;
    size_t account = account_index(planner, client);
    int64_t earliest =
        pool_earliest_start(pool, max64(now_ms, pool_close_for(pool, answer, now_ms)));
    answer->verdict = refuse_at_once(answer, pool, &planner->accounts[account], earliest);
    if (!answer->verdict)
        answer->verdict = try_alone(planner, answer, pool, earliest, now_ms);
    answer->state = answer->verdict ? JOB_REJECTED : JOB_ADMITTED;
    return true;
}
