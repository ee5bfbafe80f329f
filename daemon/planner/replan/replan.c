#include "daemon/planner/replan/replan.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "daemon/planner/replan/rescue.h"
#include "daemon/planner/state.h"
#include "daemon/planner/verdict.h"

/* A job that starts during the solve cannot be moved, so the solve is kept short. */
enum {
    LONGEST_SOLVE_MS = 1000,
    PROMISES_A_SPARE_MS = 100, /* for copying and checking them */
};

struct replan {
    char pool[NAME_SIZE];
    struct capacity_change change;
    struct solve_means means;
    int64_t solve_ms;
    struct profile *free;
    struct promise *promises;
    size_t count;
    uint64_t revision; /* the planner's, when the replan began */
};

static struct profile *free_after(const struct pool *pool, struct capacity_change change,
                                  int64_t now)
{
    struct capacity capacity = pool_capacity_after(pool, change, now);
    struct profile *free = pool_free_under(pool, &capacity);
    capacity_free(&capacity);
    return free;
}

bool planner_capacity_is_safe(const struct planner *planner, size_t index,
                              struct capacity_change change, int64_t now_ms, struct error *error)
{
    const struct pool *pool = planner->pools[index];
    int64_t now = now_ms / 1000;
    struct profile *free = free_after(pool, change, now);
    const struct job *broken = pool_broken_promise(pool, free, now);
    if (broken) {
        char capacity[UNITS_TEXT_SIZE];
        char excess[UNITS_TEXT_SIZE];
        char when[WHEN_TEXT_SIZE];
        int64_t time = profile_first_below(free, max64(now, broken->held.start), TIME_NEVER, 0);
        fail(error, ERROR_BREAKS_PROMISES,
             "a capacity of %s in pool %s is %s too little for the promises at %s, such as job "
             "%" PRId64,
             amount_format(change.capacity, capacity), pool->settings.name,
             amount_format(-profile_at(free, time), excess), time_format_utc(time, when),
             broken->id);
    }
    profile_free(free);
    return !broken;
}

bool planner_set_capacity(struct planner *planner, size_t index, struct capacity_change change,
                          int64_t now_ms, struct error *error)
{
    struct pool *pool = planner->pools[index];
    if (!planner_capacity_is_safe(planner, index, change, now_ms, error))
        return false;
    pool_set_capacity(planner, pool, pool_capacity_after(pool, change, now_ms / 1000), now_ms);
    return true;
}

static struct promise make_promise(const struct job *job, int64_t now, int64_t earliest)
{
    struct shape shape = job_shape(job);
    struct promise promise = {.id = job->id, .stands = true};
    if (job->state == JOB_RUNNING || job->held.start < earliest) {
        int64_t from = max64(now, job->held.start);
        shape = (struct shape){stages_cut(&job->stages, from - job->held.start, TIME_NEVER), 0, 0};
        promise.terms = (struct solver_job){from, job->held.end, job->weight, shape, 0};
        promise.old = (struct placement){.admitted = true, .start = from};
        return promise;
    }
    promise.terms = job_terms(job, earliest);
    promise.terms.shape = shape_copy(&shape);
    promise.old = (struct placement){.admitted = true, .start = job->held.start};
    if (job->volume)
        promise.old.poured = stages_copy(&job->stages);
    return promise;
}

struct replan *planner_begin_replan(struct planner *planner, size_t index,
                                    struct capacity_change change, const struct solve_means *means,
                                    int64_t now_ms)
{
    struct pool *pool = planner->pools[index];
    size_t count = (size_t)(pool->counts[JOB_ADMITTED] + pool->counts[JOB_RUNNING]);
    struct replan *replan = xcalloc(1, sizeof *replan);
    *replan = (struct replan){.change = change,
                              .means = *means,
                              .solve_ms = min64(pool->settings.solve_ms, LONGEST_SOLVE_MS),
                              .free = free_after(pool, change, now_ms / 1000),
                              .promises = xcalloc(count, sizeof *replan->promises),
                              .revision = planner->revision};
    name_copy(replan->pool, pool->settings.name);
    int64_t earliest =
        pool_earliest_start(pool, now_ms + replan->solve_ms + (int64_t)count / PROMISES_A_SPARE_MS);
    const struct live_job *live;
    TAILQ_FOREACH (live, &pool->promised, link)
        replan->promises[replan->count++] = make_promise(&live->job, now_ms / 1000, earliest);
    pool->replans++;
    return replan;
}

void replan_solve(struct replan *replan)
{
    rescue_promises(replan->free, replan->promises, replan->count, &replan->means,
                    replan->solve_ms);
}

/* NULL if the promise stands, or its job has gone since. */
static struct live_job *affected_job(const struct planner *planner, const struct promise *promise)
{
    return promise->stands ? NULL : live_find(planner, promise->id);
}

/* Tries the outcome on a copy of the ledger as it stands by now. */
static bool still_works(const struct planner *planner, const struct pool *pool,
                        const struct replan *replan, int64_t now_ms)
{
    int64_t now = now_ms / 1000;
    struct profile *free = free_after(pool, replan->change, now);
    struct map affected = {0};
    bool works = true;
    for (size_t i = 0; i < replan->count; i++) {
        const struct promise *promise = &replan->promises[i];
        const struct live_job *live = affected_job(planner, promise);
        if (!live)
            continue;
        map_put(&affected, (uint64_t)promise->id, (union map_value){.number = (int64_t)i + 1});
        profile_give_back(free, live->job.held.start, &live->job.stages);
        if (!promise->new.admitted)
            continue;
        profile_take(free, promise->new.start, placement_stages(&promise->new, &promise->terms));
        works &= live->job.revision <= replan->revision && promise->new.start * 1000 > now_ms;
    }
    const struct live_job *live;
    TAILQ_FOREACH (live, &pool->promised, link) {
        int64_t number = map_get(&affected, (uint64_t)live->job.id).number;
        const struct promise *promise = number ? &replan->promises[number - 1] : NULL;
        struct span held = live->job.held;
        if (promise && !promise->new.admitted)
            continue;
        if (promise) {
            held.start = promise->new.start;
            held.end = held.start + stages_length(placement_stages(&promise->new, &promise->terms));
        }
        works &= profile_first_below(free, max64(now, held.start), held.end, 0) == held.end;
    }
    map_free(&affected);
    profile_free(free);
    return works;
}

static void carry_out(struct planner *planner, struct live_job *live, const struct promise *promise,
                      int64_t now)
{
    if (!promise->new.admitted) {
        char *message = xformat(
            "An operator lowered the capacity of pool %s, and the job %s; submit it anew.",
            live->job.pool,
            promise->terms.deadline == live->job.held.end ? "could neither stay nor be moved"
                                                          : "no longer fits before its deadline");
        live_close(planner, live, CHANGE_REVOKED, verdict_new(REASON_CAPACITY_REDUCED, message),
                   now);
        return;
    }
    live_lift(live);
    if (live->job.volume) {
        stages_free(&live->job.stages);
        live->job.stages = stages_copy(&promise->new.poured);
    }
    live_place(planner, live, promise->new.start);
    live_announce(planner, live, CHANGE_MOVED, now);
}

bool planner_finish_replan(struct planner *planner, struct replan *replan, bool dry_run,
                           int64_t now_ms, replan_report *report, void *context)
{
    struct pool *pool = pool_named(planner, replan->pool);
    if (!pool || !pool->replans)
        return false;
    pool->replans--;
    if (!still_works(planner, pool, replan, now_ms))
        return false;
    for (size_t i = 0; i < replan->count; i++) {
        const struct promise *promise = &replan->promises[i];
        struct live_job *live = affected_job(planner, promise);
        if (live)
            report(context, &live->job, promise->new.admitted ? promise->new.start : NO_TIME);
        if (live && !dry_run)
            carry_out(planner, live, promise, now_ms / 1000);
    }
    if (!dry_run)
        pool_set_capacity(planner, pool, pool_capacity_after(pool, replan->change, now_ms / 1000),
                          now_ms);
    return true;
}

void replan_free(struct replan *replan)
{
    for (size_t i = 0; i < replan->count; i++) {
        shape_free(&replan->promises[i].terms.shape);
        stages_free(&replan->promises[i].old.poured);
        stages_free(&replan->promises[i].new.poured);
    }
    free(replan->promises);
    profile_free(replan->free);
    free(replan);
}
