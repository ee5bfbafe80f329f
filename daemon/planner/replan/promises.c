#include "daemon/planner/replan/promises.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/pools/pools.h"

/* One job's return can make room for another's. A few rounds bring back nearly all that can be. */
enum {
    RETURN_ROUNDS = 4
};

/* The promises that one solve may touch. */
struct attempt {
    struct promise **promises;
    struct instance instance;
    struct solution solution;
    double lost_weight;
};

void promise_free(struct promise *promise)
{
    options_free(&promise->terms.options);
    placement_free(&promise->old);
    placement_free(&promise->moved);
}

void ledgers_free(struct ledgers *ledgers)
{
    for (size_t i = 0; i < ledgers->count; i++)
        profile_free(ledgers->free[i]);
    free(ledgers->free);
}

/* Whether the promise, which is in the ledgers, holds something where one is overbooked. */
static bool promise_is_broken(const struct promise *promise, const struct ledgers *ledgers)
{
    const struct uses *uses = &placement_option(&promise->old, &promise->terms)->uses;
    for (size_t i = 0; i < uses->count; i++)
        if (ledger_overbooked(ledgers->free[uses->items[i].resource],
                              placement_stages(&promise->old, &promise->terms, i),
                              promise->old.start, promise->old.start) != TIME_NEVER)
            return true;
    return false;
}

static bool runs_within(const struct promise *promise, struct span span)
{
    return promise->old.start < span.end &&
           placement_end(&promise->old, &promise->terms) > span.start;
}

/* Those that are broken, or that run anywhere in `reach`. */
static struct attempt gather(const struct ledgers *ledgers, struct promise *promises, size_t count,
                             struct span reach)
{
    struct attempt attempt = {.promises = xcalloc(count, sizeof *attempt.promises)};
    struct instance *instance = &attempt.instance;
    *instance = (struct instance){xcalloc(ledgers->count, sizeof *instance->free), ledgers->count,
                                  xcalloc(count, sizeof *instance->jobs), 0};
    for (size_t i = 0; i < ledgers->count; i++)
        instance->free[i] = ledgers->free[i] ? profile_copy(ledgers->free[i]) : NULL;
    for (struct promise *promise = promises; promise < promises + count; promise++) {
        if (!runs_within(promise, reach) && !promise_is_broken(promise, ledgers))
            continue;
        room_give_back(&(struct room){.free = instance->free}, &promise->terms, &promise->old);
        attempt.promises[instance->job_count] = promise;
        instance->jobs[instance->job_count++] = promise->terms;
    }
    return attempt;
}

static void attempt_free(struct attempt *attempt)
{
    solution_free(&attempt->solution);
    ledgers_free(&(struct ledgers){attempt->instance.free, attempt->instance.resource_count});
    free(attempt->instance.jobs);
    free(attempt->promises);
}

/* Starts from `earlier`, where that attempt has a say, and otherwise from the promises. */
static void solve(struct attempt *attempt, const struct attempt *earlier,
                  const struct solve_means *means, int64_t solve_ms)
{
    size_t count = attempt->instance.job_count;
    struct placement *plan = xcalloc(count, sizeof *plan);
    for (size_t i = 0, k = 0; i < count; i++) {
        bool tried = earlier && k < earlier->instance.job_count &&
                     earlier->promises[k] == attempt->promises[i];
        plan[i] = tried ? earlier->solution.placements[k++] : attempt->promises[i]->old;
    }
    struct solver_options options = solve_options(means, solve_ms, count);
    options.earlier_plan = plan;
    options.move_little = true;
    solver_solve(&attempt->instance, &options, &attempt->solution);
    for (size_t i = 0; i < count; i++) {
        const struct promise *promise = attempt->promises[i];
        const struct placement *moved = &attempt->solution.placements[i];
        attempt->lost_weight +=
            placement_option(&promise->old, &promise->terms)->weight -
            (moved->admitted ? placement_option(moved, &promise->terms)->weight : 0);
    }
    free(plan);
}

/* Puts the job back where it was promised if the plan now allows that. */
static bool return_home(const struct room *room, struct promise *promise)
{
    room_give_back(room, &promise->terms, &promise->moved);
    promise->stands = room_admits(room, &promise->terms, &promise->old);
    room_take(room, &promise->terms, promise->stands ? &promise->old : &promise->moved);
    return promise->stands;
}

static void adopt(struct attempt *attempt)
{
    struct room room = {.free = attempt->instance.free};
    for (size_t i = 0; i < attempt->instance.job_count; i++) {
        struct promise *promise = attempt->promises[i];
        promise->stands = false;
        promise->moved = attempt->solution.placements[i];
        attempt->solution.placements[i] = (struct placement){0};
        room_take(&room, &promise->terms, &promise->moved);
    }
    bool returned = true;
    for (int round = 0; returned && round < RETURN_ROUNDS; round++) {
        returned = false;
        for (size_t i = 0; i < attempt->instance.job_count; i++)
            returned |= !attempt->promises[i]->stands && return_home(&room, attempt->promises[i]);
    }
}

static struct span widened(struct span span, const struct terms *terms)
{
    return (struct span){min64(span.start, terms->release), max64(span.end, terms->deadline)};
}

/* From the first release to the last deadline of every job that can get in those jobs' way. */
static struct span reach_of(const struct attempt *attempt, const struct promise *promises,
                            size_t count)
{
    struct span reach = {TIME_NEVER, 0};
    for (size_t i = 0; i < attempt->instance.job_count; i++)
        reach = widened(reach, &attempt->instance.jobs[i]);
    struct span wider = reach;
    for (size_t i = 0; i < count; i++)
        if (runs_within(&promises[i], reach))
            wider = widened(wider, &promises[i].terms);
    return wider;
}

/* Other jobs are disturbed only if that saves weight. */
void promises_choose(const struct ledgers *ledgers, struct promise *promises, size_t count,
                     const struct solve_means *means, int64_t solve_ms)
{
    struct attempt narrow = gather(ledgers, promises, count, NO_SPAN);
    struct attempt wide = gather(ledgers, promises, count, reach_of(&narrow, promises, count));
    bool can_widen = wide.instance.job_count > narrow.instance.job_count;
    int64_t each_ms = can_widen ? divide_up(solve_ms, 2) : solve_ms;
    solve(&narrow, NULL, means, each_ms);
    bool widen = can_widen && narrow.lost_weight > 0;
    if (widen)
        solve(&wide, &narrow, means, each_ms);
    adopt(widen && wide.lost_weight < narrow.lost_weight ? &wide : &narrow);
    attempt_free(&narrow);
    attempt_free(&wide);
}
