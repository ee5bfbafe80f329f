/* Closing a window: pricing its jobs, and taking the snapshot. */
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/clients/limits.h"
#include "daemon/planner/parts.h"
#include "daemon/planner/windows/snapshot.h"
#include "daemon/planner/windows/timing.h"

/* A window with no new job has been searched before, and loses no weight on an eighth of the work.
 */
enum {
    SECOND_LOOK_DIVISOR = 8
};

/* For one window. So many take some 30 MB, and about 20 ms to copy. */
enum {
    MOST_STEPS_COPIED = 1000000
};

static void show_newcomers_to_price(struct planner *planner, const struct intake *intake)
{
    struct live_job **newcomers = xresize(NULL, intake->count, sizeof *newcomers);
    size_t count = 0;
    for (size_t i = 0; i < intake->count; i++) {
        if (!intake->jobs[i]->is_learnt)
            newcomers[count++] = intake->jobs[i];
        intake->jobs[i]->is_learnt = true;
    }
    reserve_learn(planner->reserve, newcomers, count);
    free(newcomers);
}

static struct candidate make_candidate(struct planner *planner, const struct window *window,
                                       const struct live_job *live)
{
    const struct job *job = &live->job;
    struct pace pace = window->intake.pace;
    pace.lead_ms = pools_pace(planner->pools, job).lead_ms;
    struct candidate candidate = {
        .id = job->id,
        .revision = job->revision,
        .terms = limits_terms(planner->pools, live->account, job,
                              pace_earliest_start(&pace, window->closed_ms)),
        .names_pool = job->form != FORM_PLAIN,
        .lead_ms = pace.lead_ms,
        .answer_by_ms = timing_answer_by_ms(&pace, job, window->intake.pending),
        .placement = placement_copy(&live->tentative),
    };
    candidate.shortfall =
        reserve_rule_out(planner->reserve, job, &candidate.terms, window->closed_ms);
    return candidate;
}

static void describe_pools(struct planner *planner, struct window *window)
{
    for (size_t i = 0; i < window->intake.pool_count; i++) {
        const struct pool *pool = pools_of_resource(planner->pools, window->intake.pools[i]);
        words_add(&window->record.pools, pool->settings.name);
        window->gains += pool->gains;
        if (i > 0)
            continue;
        window->algorithm = pool->settings.algorithm;
        window->record.reserve_price = reserve_level(planner->reserve, pool, window->closed_ms);
    }
    window->record.closed = window->closed_ms / 1000;
    name_copy(window->record.algorithm, algorithm_name(window->algorithm));
}

static void take_snapshot(struct planner *planner, struct window *window)
{
    const struct intake *intake = &window->intake;
    bool has_newcomer = false;
    describe_pools(planner, window);
    window->notice_ms = timing_notice_ms(&intake->pace, intake->pending);
    window->candidates = xresize(NULL, intake->count, sizeof *window->candidates);
    for (size_t i = 0; i < intake->count; i++) {
        window->candidates[window->count++] = make_candidate(planner, window, intake->jobs[i]);
        has_newcomer |= !intake->jobs[i]->job.deferred;
    }
    if (!has_newcomer)
        window->means.work_per_job =
            (uint64_t)divide_up((int64_t)window->means.work_per_job, SECOND_LOOK_DIVISOR);
}

/* A patient job that the window has no place for has waited through it all the same. */
static void pass_over_the_rest(struct planner *planner, const struct intake *intake)
{
    for (size_t i = intake->count; i < intake->pending; i++) {
        struct job *job = &intake->jobs[i]->job;
        if (job->deferred || job->decide_by == NO_TIME)
            continue;
        job->deferred = true;
        if (planner->listener.job_deferred)
            planner->listener.job_deferred(planner->listener.context, job);
    }
}

/* So that a small window's cost does not follow the number of promises far from its jobs. */
static struct span stretch_to_copy(const struct window *window)
{
    struct span stretch = {TIME_NEVER, 0};
    for (size_t i = 0; i < window->count; i++) {
        stretch.start = min64(stretch.start, window->candidates[i].terms.release);
        stretch.end = max64(stretch.end, window->candidates[i].terms.deadline);
    }
    /* As long again holds most offers. The others are found when the window is finished. */
    stretch.end += max64(0, stretch.end - stretch.start);
    if (window->count > SMALL_WINDOW_JOBS)
        stretch.end = TIME_NEVER;
    return stretch;
}

/* Copies no more steps than are left. Where they run out, the copy has nothing free. */
static struct profile *copy_ledger(struct window *window, const struct profile *ledger,
                                   struct span stretch, int64_t *steps_left)
{
    int64_t end = profile_reach(ledger, stretch.start, stretch.end, steps_left);
    window->is_cut_short |= end < stretch.end;
    window->sees_all_time &= end == TIME_NEVER;
    return profile_slice(ledger, stretch.start, end);
}

static void copy_ledgers(const struct planner *planner, struct window *window)
{
    int64_t steps_left = MOST_STEPS_COPIED;
    struct span stretch = stretch_to_copy(window);
    struct room room = pools_room(planner->pools, NULL);
    window->ledger_count = pools_resource_count(planner->pools);
    window->ledgers = xcalloc(window->ledger_count, sizeof *window->ledgers);
    for (size_t i = 0; i < window->count; i++) {
        const struct job_options *options = &window->candidates[i].terms.options;
        for (size_t k = 0; k < options->count; k++) {
            for (size_t use = 0; use < options->items[k].uses.count; use++) {
                size_t resource = options->items[k].uses.items[use].resource;
                if (!window->ledgers[resource])
                    window->ledgers[resource] =
                        copy_ledger(window, room.free[resource], stretch, &steps_left);
            }
        }
    }
}

/* The solve will take time, so its starts must lie later. Jobs that are overdue share that time. */
static void prepare_full_solve(const struct planner *planner, struct window *window)
{
    struct pace *pace = &window->intake.pace;
    pace->solve_ms = divide_up(pace->solve_ms * (int64_t)window->count,
                               (int64_t)(window->count + window->intake.overdue));
    int64_t decided_ms = window->closed_ms + timing_deciding_ms(pace, window->count);
    for (size_t i = 0; i < window->count; i++) {
        struct candidate *candidate = &window->candidates[i];
        candidate->terms.release =
            max64(candidate->terms.release, divide_up(decided_ms + candidate->lead_ms, 1000));
    }
    window->closed_clock = window->means.clock ? window->means.clock() : 0;
    copy_ledgers(planner, window);
}

struct window *planner_close_window(struct planner *planner, const struct solve_means *means,
                                    int64_t now_ms)
{
    struct intake intake;
    if (!groups_close_window(planner->groups, now_ms, &intake))
        return NULL;
    struct window *window = xcalloc(1, sizeof *window);
    *window = (struct window){
        .intake = intake, .means = *means, .closed_ms = now_ms, .sees_all_time = true};
    show_newcomers_to_price(planner, &intake);
    take_snapshot(planner, window);
    pass_over_the_rest(planner, &intake);
    free(intake.jobs);
    window->intake.jobs = NULL;
    if (!window_solve_quickly(window, pools_room(planner->pools, NULL).free))
        prepare_full_solve(planner, window);
    return window;
}

void window_free(struct window *window)
{
    for (size_t i = 0; i < window->count; i++) {
        options_free(&window->candidates[i].terms.options);
        placement_free(&window->candidates[i].placement);
        verdict_free(window->candidates[i].verdict);
    }
    for (size_t i = 0; i < window->ledger_count; i++)
        profile_free(window->ledgers[i]);
    words_free(&window->record.pools);
    free(window->candidates);
    free(window->ledgers);
    free(window->intake.pools);
    free(window->order);
    free(window);
}

uint64_t planner_hasten_window(struct planner *planner, size_t pool, int64_t now_ms)
{
    groups_close_by(planner->groups, pools_at(planner->pools, pool)->resource, now_ms);
    return groups_draw_ticket(planner->groups);
}

bool planner_window_is_done(const struct planner *planner, const char *pool, uint64_t ticket)
{
    struct error removed;
    const struct pool *found = pools_named(planner->pools, pool, &removed);
    return !found || groups_is_past(planner->groups, found, ticket);
}
