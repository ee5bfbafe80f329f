#include "daemon/planner/replan/rescue.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/timeline/room.h"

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

static const struct stages *old_stages(const struct promise *promise)
{
    return placement_stages(&promise->old, &promise->terms);
}

static int64_t old_end(const struct promise *promise)
{
    return promise->old.start + stages_length(old_stages(promise));
}

/* Those that run where the pool is overbooked, or anywhere in `reach`. */
static struct attempt gather(const struct profile *free, struct promise *promises, size_t count,
                             struct span reach)
{
    struct attempt attempt = {.promises = xcalloc(count, sizeof *attempt.promises)};
    attempt.instance.free = profile_copy(free);
    attempt.instance.jobs = xcalloc(count, sizeof *attempt.instance.jobs);
    for (struct promise *promise = promises; promise < promises + count; promise++) {
        int64_t start = promise->old.start;
        int64_t end = old_end(promise);
        if (profile_first_below(free, start, end, 0) == end &&
            (start >= reach.end || end <= reach.start))
            continue;
        profile_give_back(attempt.instance.free, start, old_stages(promise));
        attempt.promises[attempt.instance.job_count] = promise;
        attempt.instance.jobs[attempt.instance.job_count++] = promise->terms;
    }
    return attempt;
}

static void attempt_free(struct attempt *attempt)
{
    solution_free(&attempt->solution);
    profile_free(attempt->instance.free);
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
    for (size_t i = 0; i < count; i++)
        if (!attempt->solution.placements[i].admitted)
            attempt->lost_weight += attempt->instance.jobs[i].weight;
    free(plan);
}

/* Puts the job back where it was promised if the plan now allows that. */
static bool return_home(const struct room *room, struct promise *promise)
{
    const struct placement *new = &promise->new;
    const struct stages *new_stages = placement_stages(new, &promise->terms);
    if (new->admitted)
        room_give_back(room, new->start, new_stages);
    promise->stands = room_fits(room, promise->old.start, old_stages(promise));
    if (promise->stands)
        room_take(room, promise->old.start, old_stages(promise));
    else if (new->admitted)
        room_take(room, new->start, new_stages);
    return promise->stands;
}

static void adopt(struct attempt *attempt)
{
    struct room room = {.pool = attempt->instance.free};
    for (size_t i = 0; i < attempt->instance.job_count; i++) {
        struct promise *promise = attempt->promises[i];
        promise->stands = false;
        promise->new = attempt->solution.placements[i];
        attempt->solution.placements[i] = (struct placement){0};
        if (promise->new.admitted)
            room_take(&room, promise->new.start, placement_stages(&promise->new, &promise->terms));
    }
    bool returned = true;
    for (int round = 0; returned && round < RETURN_ROUNDS; round++) {
        returned = false;
        for (size_t i = 0; i < attempt->instance.job_count; i++)
            returned |= !attempt->promises[i]->stands && return_home(&room, attempt->promises[i]);
    }
}

/* From the first release to the last deadline of every job that can get in those jobs' way. */
static struct span reach_of(const struct attempt *attempt, const struct promise *promises,
                            size_t count)
{
    struct span reach = {TIME_NEVER, 0};
    for (size_t i = 0; i < attempt->instance.job_count; i++) {
        reach.start = min64(reach.start, attempt->instance.jobs[i].release);
        reach.end = max64(reach.end, attempt->instance.jobs[i].deadline);
    }
    struct span wider = reach;
    for (size_t i = 0; i < count; i++) {
        if (promises[i].old.start < reach.end && old_end(&promises[i]) > reach.start) {
            wider.start = min64(wider.start, promises[i].terms.release);
            wider.end = max64(wider.end, promises[i].terms.deadline);
        }
    }
    return wider;
}

/* Other jobs are disturbed only if that saves weight. */
void rescue_promises(struct profile *free, struct promise *promises, size_t count,
                     const struct solve_means *means, int64_t solve_ms)
{
    struct attempt narrow = gather(free, promises, count, NO_SPAN);
    struct attempt wide = gather(free, promises, count, reach_of(&narrow, promises, count));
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
