/* Solving a window and wording its rejections. Nothing here touches the planner. */
#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/windows/snapshot.h"

/* In the units of struct room. */
enum {
    QUICK_EFFORT = 20000, /* a quick solve runs on the planner's thread, for about a millisecond */
    /* Reasons and offers must not hold up a large window: 70 ms, and 7 microseconds a job. */
    VERDICTS_EFFORT = 1000000,
    VERDICT_EFFORT_PER_JOB = 100,
};

/* A tenth of the solve time is kept whatever happens, so that a greedy pass can finish. */
#define LEAST_PART_OF_SOLVE 10

typedef void candidate_visitor(const struct window *window, const struct room *room,
                               struct candidate *candidate);

static double read_clock(const struct window *window)
{
    return window->means.clock ? window->means.clock() : 0;
}

static bool is_priced_out(const struct candidate *candidate)
{
    return candidate->shortfall.clearing_weight > 0;
}

int64_t candidate_due_ms(const struct window *window, const struct candidate *candidate,
                         const struct placement *placement)
{
    int64_t start_ms = placement->admitted ? placement->start * 1000 : INT64_MAX;
    return min64(candidate->answer_by_ms, start_ms - window->notice_ms);
}

static void find_prospect(const struct window *window, const struct room *room,
                          struct candidate *candidate)
{
    (void)window;
    candidate->prospect = prospect_of(room, &candidate->terms);
}

/* Every algorithm but these two leaves out only jobs that no longer fit. */
static bool fills_every_gap(enum algorithm algorithm)
{
    return algorithm != ALGORITHM_LP_ROUND && algorithm != ALGORITHM_EXACT;
}

static void word_verdict(const struct window *window, const struct room *room,
                         struct candidate *candidate)
{
    struct left_out left_out = {&candidate->terms, candidate->prospect,
                                fills_every_gap(window->algorithm), candidate->names_pool,
                                pace_horizon_end(&window->intake.pace, window->closed_ms)};
    candidate->verdict =
        is_priced_out(candidate) && candidate->prospect == PROSPECT_FITS
            ? verdict_below_price(candidate->shortfall.weight, candidate->shortfall.clearing_weight)
            : verdict_no_room(room, &left_out);
}

/* If the room has no effort of its own, each of the `count` jobs gets an equal part of what is
 * left. */
static void each_rejected(struct window *window, const struct room *room,
                          const struct placement *placements, int64_t count,
                          candidate_visitor *visit)
{
    int64_t left = VERDICTS_EFFORT + VERDICT_EFFORT_PER_JOB * count;
    for (size_t i = 0; i < window->count && count > 0; i++) {
        if (!window->candidates[i].due || placements[i].admitted)
            continue;
        int64_t allowance = left / count--;
        left -= allowance;
        visit(window, &(struct room){room->free, room->effort ? room->effort : &allowance},
              &window->candidates[i]);
        left += max64(0, allowance);
    }
}

static void give_all_back(const struct window *window, const struct room *room,
                          const struct placement *placements)
{
    for (size_t i = 0; i < window->count; i++)
        room_give_back(room, &window->candidates[i].terms, &placements[i]);
}

/* Decides which jobs are due under a plan, and why those that it leaves out were left out. */
static void judge(struct window *window, const struct room *room,
                  const struct placement *placements)
{
    int64_t rejected = 0;
    for (size_t i = 0; i < window->count; i++) {
        struct candidate *candidate = &window->candidates[i];
        candidate->due = candidate_due_ms(window, candidate, &placements[i]) <= window->closed_ms;
        rejected += candidate->due && !placements[i].admitted;
        verdict_free(candidate->verdict);
        candidate->verdict = NULL;
    }
    if (rejected == 0)
        return;
    each_rejected(window, room, placements, rejected, find_prospect);
    for (size_t i = 0; i < window->count; i++)
        room_take(room, &window->candidates[i].terms, &placements[i]);
    each_rejected(window, room, placements, rejected, word_verdict);
    give_all_back(window, room, placements);
}

/* Moves the solution's placements into the candidates. */
static void adopt(struct window *window, struct solution *solution, double began)
{
    for (size_t i = 0; i < window->count; i++) {
        placement_free(&window->candidates[i].placement);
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

static double weight_of(const struct placement *placement, const struct terms *terms)
{
    return placement->admitted ? placement_option(placement, terms)->weight : 0;
}

static void place_in_turn(const struct window *window, const struct room *room,
                          struct solution *solution)
{
    for (size_t i = 0; i < window->count && *room->effort >= 0; i++) {
        const struct terms *terms = &window->candidates[i].terms;
        if (is_priced_out(&window->candidates[i]))
            continue;
        solution->placements[i] = room_place(room, terms);
        room_take(room, terms, &solution->placements[i]);
        solution->weight += weight_of(&solution->placements[i], terms);
    }
    give_all_back(window, room, solution->placements);
}

/* The plan is optimal if no job could do better with the ledgers to itself. */
static bool is_uncontended(const struct window *window, const struct room *room,
                           const struct solution *solution)
{
    bool uncontended = *room->effort >= 0;
    for (size_t i = 0; uncontended && i < window->count; i++) {
        const struct terms *terms = &window->candidates[i].terms;
        double weight = weight_of(&solution->placements[i], terms);
        if (weight == options_heaviest(&terms->options) || is_priced_out(&window->candidates[i]))
            continue;
        struct placement alone = room_place(room, terms);
        uncontended = weight_of(&alone, terms) <= weight && *room->effort >= 0;
        placement_free(&alone);
    }
    return uncontended;
}

bool window_solve_quickly(struct window *window, struct profile *const *ledgers)
{
    int64_t effort = QUICK_EFFORT;
    if (window->algorithm != ALGORITHM_BEST || window->count > SMALL_WINDOW_JOBS)
        return false;
    for (size_t i = 0; i < window->count; i++)
        effort -= (int64_t)options_size(&window->candidates[i].terms.options);

    double began = read_clock(window);
    struct room room = {ledgers, &effort};
    struct solution solution = {.placements = xcalloc(window->count, sizeof *solution.placements),
                                .count = window->count,
                                .optimal = true};
    place_in_turn(window, &room, &solution);
    solution.bound = solution.weight;
    if (is_uncontended(window, &room, &solution)) {
        judge(window, &room, solution.placements);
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

/* The solver's proof does not cover room that it was not shown. */
static void loosen_bound(const struct instance *instance, struct solution *solution)
{
    solution->optimal = false;
    solution->bound = 0;
    for (size_t i = 0; i < instance->job_count; i++)
        solution->bound += options_heaviest(&instance->jobs[i].options);
}

/* Its starts allow for one solve time from its close, even if it had to wait for a thread. */
static int64_t solve_ms_left(const struct window *window, double now)
{
    int64_t whole_ms = window->intake.pace.solve_ms;
    int64_t waited_ms = (int64_t)((now - window->closed_clock) * 1000);
    return max64(whole_ms - waited_ms, divide_up(whole_ms, LEAST_PART_OF_SOLVE));
}

void window_solve(struct window *window)
{
    double began = read_clock(window);
    struct instance instance = {window->ledgers, window->ledger_count,
                                xcalloc(window->count, sizeof *instance.jobs), window->count};
    struct placement *earlier_plan = xcalloc(window->count, sizeof *earlier_plan);
    struct solver_options options =
        solve_options(&window->means, solve_ms_left(window, began), window->count);
    options.algorithm = window->algorithm;
    options.seed += window->intake.serial;
    for (size_t i = 0; i < window->count; i++) {
        instance.jobs[i] = window->candidates[i].terms;
        /* Giving it no time to run in keeps it out, and keeps the indexes aligned. */
        if (is_priced_out(&window->candidates[i]))
            instance.jobs[i].deadline = instance.jobs[i].release;
        earlier_plan[i] = window->candidates[i].placement;
        if (earlier_plan[i].admitted)
            options.earlier_plan = earlier_plan;
    }

    struct solution solution;
    solver_solve(&instance, &options, &solution);
    if (window->is_cut_short)
        loosen_bound(&instance, &solution);
    judge(window, &(struct room){.free = window->ledgers}, solution.placements);
    adopt(window, &solution, began);
    solution_free(&solution);
    free(earlier_plan);
    free(instance.jobs);
}
