#include "daemon/planner/replan/replan.h"

#include <assert.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/map.h"
#include "common/base/order.h"
#include "daemon/planner/clients/limits.h"
#include "daemon/planner/jobs/lifecycle.h"
#include "daemon/planner/jobs/verdict.h"
#include "daemon/planner/replan/change.h"
#include "daemon/planner/replan/evict.h"
#include "daemon/planner/replan/promises.h"
#include "daemon/planner/windows/groups.h"

/* A job that starts during the solve cannot be moved, so the solve is kept short. */
enum {
    LONGEST_SOLVE_MS = 1000,
    PROMISES_A_SPARE_MS = 100, /* for copying and checking them */
};

struct promise_list {
    struct promise *items;
    size_t count;
    size_t allocated;
};

struct replan {
    struct pool_change *changes;
    size_t change_count;
    const struct planner_settings *settings; /* NULL unless it is for a reload */
    struct solve_means means;
    int64_t solve_ms;
    uint64_t revision; /* the planner's, when the replan began */
    struct ledgers ledgers;
    struct promise_list promises; /* those in the changed pools */
};

static struct pool *changed_pool(struct planner *planner, const struct replan *replan, size_t index)
{
    return pools_enrol(planner->pools, replan->changes[index].pool);
}

static struct ledgers preview_ledgers(struct planner *planner, const struct replan *replan,
                                      int64_t now)
{
    size_t count = pools_resource_count(planner->pools);
    struct ledgers ledgers = {xcalloc(count, sizeof *ledgers.free), count};
    for (size_t i = 0; i < replan->change_count; i++) {
        const struct pool *pool = changed_pool(planner, replan, i);
        ledgers.free[pool->resource] =
            change_preview(planner, pool, replan->changes[i].change, now);
    }
    for (size_t i = 0; i < count; i++)
        if (!ledgers.free[i] && pools_of_resource(planner->pools, i))
            ledgers.free[i] = profile_copy(pools_of_resource(planner->pools, i)->free);
    return ledgers;
}

static struct promise fixed_promise(const struct job *job, int64_t now)
{
    int64_t from = max64(now, job->held.start);
    struct promise promise = {.terms = {from, job->held.end, {0}}, .old = {true, 0, from, {0}}};
    struct job_option rest = {.weight = job_option(job)->weight,
                              .uses = uses_copy(&job_option(job)->uses)};
    uses_cut(&rest.uses, from - job->held.start, TIME_NEVER);
    options_add(&promise.terms.options, rest);
    return promise;
}

/* Shares are ignored. No job is given a heavier option, which its budget has not paid for. */
static struct promise movable_promise(struct planner *planner, const struct live_job *live,
                                      int64_t earliest)
{
    const struct job *job = &live->job;
    const struct job_option *chosen = job_option(job);
    struct account unshared = {.quota.max_duration = live->account->quota.max_duration};
    struct promise promise = {.terms = limits_terms(planner->pools, &unshared, job, earliest),
                              .can_move = true,
                              .old = {true, job->option, job->held.start, {0}}};
    struct job_option *options = promise.terms.options.items;
    for (size_t i = 0; i < promise.terms.options.count; i++)
        options[i].weight = options[i].weight > chosen->weight ? 0 : options[i].weight;
    options[job->option].weight = chosen->weight;
    if (unshared.quota.max_duration)
        options[job->option].max_length =
            max64(unshared.quota.max_duration, job->held.end - job->held.start);
    if (chosen->volume)
        promise.old.poured = stages_copy(&job_first_use(job)->stages);
    return promise;
}

static struct promise *add_promise(struct planner *planner, struct promise_list *list,
                                   const struct live_job *live, int64_t decision_ms, int64_t now)
{
    const struct job *job = &live->job;
    struct pace pace = pools_pace(planner->pools, job);
    int64_t earliest = pace_earliest_start(&pace, decision_ms);
    struct promise promise = job->state == JOB_RUNNING || job->held.start < earliest
                                 ? fixed_promise(job, now)
                                 : movable_promise(planner, live, earliest);
    promise.id = job->id;
    promise.stands = true;
    list->items = xgrow(list->items, &list->allocated, list->count + 1, sizeof promise);
    list->items[list->count] = promise;
    return &list->items[list->count++];
}

static void free_promises(struct promise_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        promise_free(&list->items[i]);
    free(list->items);
}

/* The first change that concerns the job; NULL if none does. A removal comes before any other. */
static const struct pool_change *change_for(const struct replan *replan, const struct job *job)
{
    const struct pool_change *found = NULL;
    for (size_t i = 0; i < replan->change_count; i++)
        if ((!found || replan->changes[i].removes) &&
            uses_find(&job_option(job)->uses, replan->changes[i].pool))
            found = &replan->changes[i];
    return found;
}

/* A running job that a reload will evict, as for an item that it holds, leaves room for others. */
static void gather_promises(struct planner *planner, struct replan *replan, int64_t decision_ms,
                            int64_t now)
{
    const struct pool_settings **wanted =
        replan->settings ? evict_match_settings(planner, replan->settings) : NULL;
    for (const struct live_job *live = NULL; (live = jobs_next_promised(planner->jobs, live));) {
        const struct job *job = &live->job;
        if (wanted && job->state == JOB_RUNNING && evict_is_due(job, wanted))
            room_give_back_uses(&(struct room){.free = replan->ledgers.free},
                                &job_option(job)->uses, job->held.start);
        else if (change_for(replan, job))
            add_promise(planner, &replan->promises, live, decision_ms, now);
    }
    free(wanted);
}

struct replan *planner_begin_replan(struct planner *planner, const struct pool_change *changes,
                                    size_t count, const struct solve_means *means, int64_t now_ms)
{
    struct replan *replan = xcalloc(1, sizeof *replan);
    *replan = (struct replan){.changes = xcopy(changes, count, sizeof *changes),
                              .change_count = count,
                              .settings = changes->settings,
                              .means = *means,
                              .solve_ms = LONGEST_SOLVE_MS,
                              .revision = jobs_revision(planner->jobs)};
    int64_t promised = 0;
    planner_advance(planner, now_ms);
    for (size_t i = 0; i < count; i++) {
        const struct pool *pool = changed_pool(planner, replan, i);
        replan->solve_ms = min64(replan->solve_ms, pool->settings.solve_ms);
        promised += pool->counts[JOB_ADMITTED] + pool->counts[JOB_RUNNING];
        groups_hold(planner->groups, pool->resource, 1);
    }
    replan->ledgers = preview_ledgers(planner, replan, now_ms / 1000);
    gather_promises(planner, replan, now_ms + replan->solve_ms + promised / PROMISES_A_SPARE_MS,
                    now_ms / 1000);
    return replan;
}

void replan_solve(struct replan *replan)
{
    promises_choose(&replan->ledgers, replan->promises.items, replan->promises.count,
                    &replan->means, replan->solve_ms);
}

/* The solve's outcome, tried on copies of the ledgers as they stand by now. */
struct outcome {
    struct planner *planner;
    const struct replan *replan;
    int64_t now_ms;
    struct ledgers ledgers;
    struct map planned;          /* a job's number to what the solve made of its promise */
    struct promise_list touched; /* the promises that are lifted, and then put back or not */
};

/* NULL if the solve did not see the job's promise as it is now. */
static const struct promise *plan_for(const struct outcome *outcome, const struct live_job *live)
{
    return live->placed <= outcome->replan->revision
               ? map_get(&outcome->planned, (uint64_t)live->job.id).pointer
               : NULL;
}

static bool is_in_doubt(const struct outcome *outcome, const struct live_job *live)
{
    const struct promise *plan = plan_for(outcome, live);
    const struct uses *uses = &job_option(&live->job)->uses;
    bool in_doubt = plan ? !plan->stands : change_for(outcome->replan, &live->job) != NULL;
    for (size_t i = 0; !in_doubt && i < uses->count; i++)
        in_doubt = ledger_overbooked(outcome->ledgers.free[uses->items[i].resource],
                                     &uses->items[i].stages, live->job.held.start,
                                     outcome->now_ms / 1000) != TIME_NEVER;
    return in_doubt;
}

static void lift_promises_in_doubt(struct outcome *outcome)
{
    struct planner *planner = outcome->planner;
    struct promise_list *touched = &outcome->touched;
    for (const struct live_job *live = NULL; (live = jobs_next_promised(planner->jobs, live));)
        if (is_in_doubt(outcome, live))
            add_promise(planner, touched, live, outcome->now_ms, outcome->now_ms / 1000)->stands =
                false;
    for (size_t i = 0; i < touched->count; i++)
        room_give_back(&(struct room){.free = outcome->ledgers.free}, &touched->items[i].terms,
                       &touched->items[i].old);
}

static bool try_to_stand(const struct room *room, struct promise *promise)
{
    promise->stands = room_admits(room, &promise->terms, &promise->old);
    if (promise->stands)
        room_take(room, &promise->terms, &promise->old);
    return promise->stands;
}

static void follow_plan(const struct room *room, struct promise *promise,
                        const struct promise *plan)
{
    if (plan->stands)
        try_to_stand(room, promise);
    else if (plan->moved.admitted && plan->can_move && promise->can_move &&
             plan->moved.start >= promise->terms.release &&
             placement_option(&plan->moved, &promise->terms)->weight > 0 &&
             room_admits(room, &promise->terms, &plan->moved))
        promise->moved = placement_copy(&plan->moved);
    room_take(room, &promise->terms, &promise->moved);
}

/* The solve has already searched for the jobs that it chose to revoke. */
static void find_any_place(const struct room *room, struct promise *promise,
                           const struct promise *plan)
{
    if (promise->stands || promise->moved.admitted || try_to_stand(room, promise) ||
        (plan && !plan->stands && !plan->moved.admitted))
        return;
    promise->moved = room_place(room, &promise->terms);
    room_take(room, &promise->terms, &promise->moved);
}

/* First as the solve planned, and then whatever is left, each time with the heaviest first. */
static void put_promises_back(struct outcome *outcome)
{
    struct promise_list *touched = &outcome->touched;
    struct ranked *order = xresize(NULL, touched->count, sizeof *order);
    for (size_t i = 0; i < touched->count; i++)
        order[i] =
            (struct ranked){order_key(-options_heaviest(&touched->items[i].terms.options)), i};
    order_sort(order, touched->count);
    for (size_t i = 0; i < 2 * touched->count; i++) {
        struct promise *promise = &touched->items[order[i % touched->count].index];
        const struct promise *plan =
            plan_for(outcome, jobs_find(outcome->planner->jobs, promise->id));
        int64_t effort = SEARCH_EFFORT;
        struct room room = {outcome->ledgers.free, &effort};
        if (i >= touched->count)
            find_any_place(&room, promise, plan);
        else if (plan)
            follow_plan(&room, promise, plan);
    }
    free(order);
}

static struct verdict *revocation(const struct replan *replan, const struct job *job,
                                  const struct promise *promise)
{
    const struct pool_change *change = change_for(replan, job);
    change = change ? change : replan->changes;
    assert(change);
    if (change->removes)
        return verdict_pool_removed(change->pool);
    return verdict_new(
        REASON_CAPACITY_REDUCED,
        xformat("An operator lowered the capacity of pool %s, and the job %s; submit "
                "it anew.",
                change->pool,
                promise->can_move ? "no longer fits before its deadline"
                                  : "could neither stay nor be moved"));
}

static void carry_out(const struct outcome *outcome, struct live_job *live,
                      const struct promise *promise)
{
    if (!promise->moved.admitted) {
        live_close(outcome->planner, live, CHANGE_REVOKED,
                   revocation(outcome->replan, &live->job, promise), outcome->now_ms);
        return;
    }
    struct job moved = job_copy(&live->job);
    moved.option = promise->moved.option;
    moved.held.start = promise->moved.start;
    option_adopt_pour(job_option(&moved), &promise->moved.poured);
    live_replace(outcome->planner, live, moved, CHANGE_MOVED, outcome->now_ms);
}

static bool check_still_possible(struct planner *planner, const struct replan *replan,
                                 struct error *error)
{
    for (size_t i = 0; i < replan->change_count; i++) {
        const struct pool *pool = pools_named(planner->pools, replan->changes[i].pool, error);
        if (!pool)
            return fail_in_field(error, "pool");
        if (!change_check_items(pool, replan->changes[i].change, error))
            return false;
    }
    return true;
}

/* An operator may have changed a capacity during the solve, so the changes are worked out anew. */
static void prepare_reload(struct planner *planner, struct replan *replan, int64_t now_ms)
{
    free(replan->changes);
    replan->change_count = planner_changes_for(planner, replan->settings, now_ms, &replan->changes);
    evict_jobs(planner, replan->settings, JOB_RUNNING, now_ms);
}

bool planner_finish_replan(struct planner *planner, struct replan *replan, bool dry_run,
                           int64_t now_ms, replan_report *report, void *context,
                           struct error *error)
{
    assert(!dry_run || !replan->settings);
    for (size_t i = 0; i < replan->change_count; i++)
        groups_hold(planner->groups, changed_pool(planner, replan, i)->resource, -1);
    planner_advance(planner, now_ms);
    if (replan->settings)
        prepare_reload(planner, replan, now_ms);
    else if (!check_still_possible(planner, replan, error))
        return false;
    struct outcome outcome = {.planner = planner,
                              .replan = replan,
                              .now_ms = now_ms,
                              .ledgers = preview_ledgers(planner, replan, now_ms / 1000)};
    for (size_t i = 0; i < replan->promises.count; i++)
        map_put(&outcome.planned, (uint64_t)replan->promises.items[i].id,
                (union map_value){.pointer = &replan->promises.items[i]});
    lift_promises_in_doubt(&outcome);
    put_promises_back(&outcome);
    for (size_t i = 0; i < outcome.touched.count; i++) {
        const struct promise *promise = &outcome.touched.items[i];
        struct live_job *live = jobs_find(planner->jobs, promise->id);
        if (!promise->stands)
            report(context, &live->job, &promise->moved);
        if (!promise->stands && !dry_run)
            carry_out(&outcome, live, promise);
    }
    for (size_t i = 0; !dry_run && i < replan->change_count; i++) {
        struct pool *pool = changed_pool(planner, replan, i);
        change_make(planner, pool, replan->changes[i].change, pool->capacity.configured, now_ms);
    }
    free_promises(&outcome.touched);
    map_free(&outcome.planned);
    ledgers_free(&outcome.ledgers);
    return true;
}

void replan_free(struct replan *replan)
{
    free_promises(&replan->promises);
    ledgers_free(&replan->ledgers);
    free(replan->changes);
    free(replan);
}
