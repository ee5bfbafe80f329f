/* Solving a window and wording its rejections. Nothing here touches the planner. */
#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/snapshot.h"

/* A quick solve runs on the planner's thread, so it is held to about a millisecond. */
enum {
    QUICK_EFFORT = 10000
};

/* Finding reasons and offers must not hold up a large window. A unit is about 70 ns. */
enum {
    VERDICTS_EFFORT = 1000000,
    VERDICT_EFFORT_PER_JOB = 100,
};

static struct room room_of(const struct window *window, const struct candidate *candidate,
                           int64_t *effort)
{
    size_t share = candidate->terms.share;
    return (struct room){window->free, share ? window->shares[share - 1] : NULL, effort};
}

static double read_clock(const struct window *window)
{
    return window->means.clock ? window->means.clock() : 0;
}

static void apply_placements(const struct window *window, const struct placement *placements,
                             void (*apply)(const struct room *, int64_t, const struct stages *))
{
    for (size_t i = 0; i < window->count; i++) {
        const struct candidate *candidate = &window->candidates[i];
        struct room room = room_of(window, candidate, NULL);
        if (placements[i].admitted)
            apply(&room, placements[i].start, placement_stages(&placements[i], &candidate->terms));
    }
}

static int64_t due_ms_with(const struct window *window, const struct candidate *candidate,
                           const struct placement *placement)
{
    int64_t start_ms = placement->admitted ? placement->start * 1000 : INT64_MAX;
    return min64(candidate->answer_by_ms, start_ms - window->notice_ms);
}

int64_t candidate_due_ms(const struct window *window, const struct candidate *candidate)
{
    return due_ms_with(window, candidate, &candidate->placement);
}

/* Every algorithm but these two leaves out only jobs that no longer fit. */
static bool fills_every_gap(enum algorithm algorithm)
{
    return algorithm != ALGORITHM_LP_ROUND && algorithm != ALGORITHM_EXACT;
}

static void word_verdict(const struct window *window, struct candidate *candidate, int64_t *effort)
{
    const struct solver_job *terms = &candidate->terms;
    struct room room = room_of(window, candidate, effort);
    if (shape_shortest(&terms->shape) > terms->deadline - terms->release)
        candidate->verdict = verdict_too_late(terms);
    else if (candidate->clearing_weight > 0 && candidate->prospect == PROSPECT_FITS)
        candidate->verdict = verdict_below_price(terms->weight, candidate->clearing_weight);
    else
        candidate->verdict = verdict_no_room(
            &room, terms, candidate->prospect, fills_every_gap(window->settings.algorithm),
            pool_horizon_end(&window->settings, window->closed_ms));
}

static void find_prospect(const struct window *window, struct candidate *candidate, int64_t *effort)
{
    struct room room = room_of(window, candidate, effort);
    candidate->prospect = prospect_of(&room, &candidate->terms);
}

/* With no `effort` given, each of the `count` jobs gets an equal part of what is left. */
static void each_rejected(struct window *window, const struct placement *placements, int64_t count,
                          int64_t *effort,
                          void (*visit)(const struct window *, struct candidate *, int64_t *))
{
    int64_t left = VERDICTS_EFFORT + VERDICT_EFFORT_PER_JOB * count;
    for (size_t i = 0; i < window->count && count > 0; i++) {
        if (!window->candidates[i].due || placements[i].admitted)
            continue;
        int64_t allowance = left / count--;
        left -= allowance;
        visit(window, &window->candidates[i], effort ? effort : &allowance);
        left += max64(0, allowance);
    }
}

/* Decides which jobs are due under a plan, and why those that it leaves out were left out. */
static void judge(struct window *window, const struct placement *placements, int64_t *effort)
{
    int64_t rejected = 0;
    for (size_t i = 0; i < window->count; i++) {
        struct candidate *candidate = &window->candidates[i];
        candidate->due = due_ms_with(window, candidate, &placements[i]) <= window->closed_ms;
        rejected += candidate->due && !placements[i].admitted;
        verdict_free(candidate->verdict);
        candidate->verdict = NULL;
    }
    if (rejected == 0)
        return;
    each_rejected(window, placements, rejected, effort, find_prospect);
    apply_placements(window, placements, room_take);
    each_rejected(window, placements, rejected, effort, word_verdict);
    apply_placements(window, placements, room_give_back);
}

/* Moves the solution's placements into the candidates. */
static void adopt(struct window *window, struct solution *solution, double began)
{
    for (size_t i = 0; i < window->count; i++) {
        stages_free(&window->candidates[i].placement.poured);
        window->candidates[i].placement = solution->placements[i];
        solution->placements[i] = (struct placement){0};
    }
    window->record.jobs = (int64_t)window->count;
    window->record.weight = solution->weight;
    window->record.bound = solution->bound;
    window->record.optimal = solution->optimal;
    window->record.solve_seconds = read_clock(window) - began;
    snprintf(window->trouble, sizeof window->trouble, "%s", solution->trouble);
    window->solved = true;
}

static void place_in_turn(const struct window *window, struct solution *solution, int64_t *effort)
{
    for (size_t i = 0; i < window->count; i++) {
        const struct solver_job *terms = &window->candidates[i].terms;
        struct room room = room_of(window, &window->candidates[i], effort);
        struct placement *placement = &solution->placements[i];
        if (window->candidates[i].clearing_weight > 0)
            continue;
        placement->start =
            room_place(&room, &terms->shape, terms->release, terms->deadline, &placement->poured);
        placement->admitted = placement->start != TIME_NEVER;
        if (placement->admitted) {
            room_take(&room, placement->start, placement_stages(placement, terms));
            solution->bound = solution->weight += terms->weight;
        }
    }
    apply_placements(window, solution->placements, room_give_back);
}

/* The plan is optimal if each job that it leaves out would not even fit alone. */
static bool is_uncontended(const struct window *window, const struct solution *solution,
                           int64_t *effort)
{
    for (size_t i = 0; i < window->count; i++) {
        const struct candidate *candidate = &window->candidates[i];
        struct room room = room_of(window, candidate, effort);
        if (!solution->placements[i].admitted && candidate->clearing_weight == 0 &&
            prospect_of(&room, &candidate->terms) == PROSPECT_FITS)
            return false;
    }
    return true;
}

bool window_solve_quickly(struct window *window)
{
    int64_t effort = QUICK_EFFORT;
    for (size_t i = 0; i < window->count; i++)
        effort -= (int64_t)window->candidates[i].terms.shape.stages.count;
    if (window->settings.algorithm != ALGORITHM_BEST || window->count > SMALL_WINDOW_JOBS ||
        effort < 0)
        return false;

    double began = read_clock(window);
    struct solution solution = {.placements = xcalloc(window->count, sizeof *solution.placements),
                                .count = window->count,
                                .optimal = true};
    place_in_turn(window, &solution, &effort);
    if (is_uncontended(window, &solution, &effort)) {
        judge(window, solution.placements, &effort);
        if (effort >= 0)
            adopt(window, &solution, began);
    }
    solution_free(&solution);
    return window->solved;
}

bool window_needs_solve(const struct window *window)
{
    return !window->solved;
}

/* A job that the price keeps out is given no time to run in, which keeps the indices aligned. */
static struct instance make_instance(const struct window *window)
{
    struct instance instance = {
        .free = window->free,
        .shares = xcalloc(window->share_count, sizeof *instance.shares),
        .jobs = xcalloc(window->count, sizeof *instance.jobs),
        .job_count = window->count,
    };
    size_t *share_number = xcalloc(window->share_count + 1, sizeof *share_number);
    for (size_t i = 0; i < window->count; i++) {
        struct solver_job job = window->candidates[i].terms;
        if (window->candidates[i].clearing_weight > 0)
            job.deadline = job.release;
        if (job.share && !share_number[job.share]) {
            instance.shares[instance.share_count++] = window->shares[job.share - 1];
            share_number[job.share] = instance.share_count;
        }
        job.share = share_number[job.share];
        instance.jobs[i] = job;
    }
    free(share_number);
    return instance;
}

struct solver_options solve_options(const struct solve_means *means, int64_t solve_ms, size_t jobs)
{
    return (struct solver_options){
        .time_limit = means->clock ? (double)solve_ms / 1000 : 0,
        .clock = means->clock,
        .work_limit = means->work_per_job * jobs,
        .seed = means->seed,
        .threads = means->threads,
        .interrupt = means->interrupt,
        .glpk_megabytes = means->glpk_megabytes,
    };
}

void window_solve(struct window *window)
{
    double began = read_clock(window);
    struct instance instance = make_instance(window);
    struct placement *earlier_plan = xcalloc(window->count, sizeof *earlier_plan);
    struct solver_options options =
        solve_options(&window->means, window->settings.solve_ms, window->count);
    options.algorithm = window->settings.algorithm;
    options.seed += window->serial;
    for (size_t i = 0; i < window->count; i++) {
        earlier_plan[i] = window->candidates[i].placement;
        if (earlier_plan[i].admitted)
            options.earlier_plan = earlier_plan;
    }

    struct solution solution;
    solver_solve(&instance, &options, &solution);
    judge(window, solution.placements, NULL);
    adopt(window, &solution, began);
    solution_free(&solution);
    free(earlier_plan);
    free(instance.jobs);
    free(instance.shares);
}
