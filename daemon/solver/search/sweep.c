#include "daemon/solver/search/sweep.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/solver/search/slice.h"

#define CUT_EFFORT_PER_TASK 60 /* to cut the plan, and to join it again */

/* One slice, improved once. The placements are NULL if no budget was left for it. */
struct run {
    const struct slice *slice;
    slice_method *method;
    struct placement *last;
    struct placement *best;
    double gain;
    double best_gain;
};

struct worker {
    const struct search *search;
    struct run *runs;
    size_t run_count;
    struct budget budget;
    struct rng rng;
};

static void improve_slice(struct worker *worker, struct run *run, struct budget *budget)
{
    const struct search *search = worker->search;
    const struct slice *slice = run->slice;
    struct placement *homes = search->homes ? xcalloc(slice->count, sizeof *homes) : NULL;
    for (size_t i = 0; homes && i < slice->count; i++)
        homes[i] = search->homes[slice->members[i]];
    struct plan plan;
    struct task *tasks = slice_plan(slice, search->plan, &plan);
    struct search own = {.plan = &plan,
                         .guide = search->guide,
                         .homes = homes,
                         .bonus = search->bonus,
                         .climate = search->climate,
                         .threads = 1,
                         .rng = {rng_next(&worker->rng)}};
    run->method(&own, budget);
    *run = (struct run){slice, run->method, plan.placements, own.best, own.gain, own.best_gain};
    ledger_free(&plan.ledger);
    free(tasks);
    free(homes);
}

/* Shares the worker's budget among its runs by their numbers of tasks. */
static void work(void *context)
{
    struct worker *worker = context;
    struct budget budget = worker->budget; /* a copy, so that threads write no common cache line */
    size_t tasks_left = 0;
    for (size_t i = 0; i < worker->run_count; i++)
        tasks_left += worker->runs[i].slice->count;
    for (size_t i = 0; i < worker->run_count; i++) {
        size_t tasks = worker->runs[i].slice->count;
        if (tasks == 0 || budget_left(&budget) == 0)
            continue;
        struct budget part = budget_part(&budget, (double)tasks / (double)tasks_left);
        improve_slice(worker, &worker->runs[i], &part);
        tasks_left -= tasks;
    }
    worker->budget = budget;
}

/* Deals the runs out in order, with any odd one to the first worker. Charges for the busiest. */
static void do_runs(struct search *search, struct run *runs, size_t run_count, size_t worker_count,
                    struct budget *budget)
{
    struct worker *workers = xcalloc(worker_count, sizeof *workers);
    for (size_t i = 0; i < worker_count; i++) {
        size_t own = run_count / worker_count + (i == 0 ? run_count % worker_count : 0);
        workers[i] = (struct worker){.search = search,
                                     .runs = runs,
                                     .run_count = own,
                                     .budget = budget_part(budget, 1),
                                     .rng = {rng_next(&search->rng)}};
        workers[i].budget.whole = NULL; /* which is not the worker's to change */
        runs += own;
    }
    crew_run(search->crew, work, workers, worker_count, sizeof *workers);
    uint64_t spent = 0;
    for (size_t i = 0; i < worker_count; i++)
        spent = workers[i].budget.spent > spent ? workers[i].budget.spent : spent;
    budget_spend(budget, spent);
    free(workers);
}

static void copy_members(const struct slice *slice, const struct placement *own,
                         struct placement *whole)
{
    for (size_t i = 0; own && i < slice->count; i++)
        placements_assign(&whole[slice->members[i]], &own[i], 1);
}

/* The slices are independent, so the best state of each can be had together. */
static void keep_if_best(struct search *search, const struct run *runs, size_t count)
{
    double gain = search->gain;
    for (size_t i = 0; i < count; i++)
        gain += runs[i].best_gain;
    if (gain <= search->best_gain)
        return;
    search->best_gain = gain;
    placements_assign(search->best, search->plan->placements, search->plan->count);
    for (size_t i = 0; i < count; i++)
        copy_members(runs[i].slice, runs[i].best, search->best);
}

static void move_on(struct search *search, const struct run *runs, size_t count)
{
    struct plan *plan = search->plan;
    struct placement *next = placements_copy(plan->placements, plan->count);
    for (size_t i = 0; i < count; i++) {
        copy_members(runs[i].slice, runs[i].last, next);
        search->gain += runs[i].gain;
    }
    plan_assign(plan, next);
    placements_free(next, plan->count);
}

static void runs_free(struct run *runs, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        placements_free(runs[i].last, runs[i].slice->count);
        placements_free(runs[i].best, runs[i].slice->count);
    }
    free(runs);
}

static void race(struct search *search, const struct slice *whole, slice_method *method,
                 struct budget *budget)
{
    struct run *runs = xcalloc(search->threads, sizeof *runs);
    for (size_t i = 0; i < search->threads; i++)
        runs[i] = (struct run){.slice = whole, .method = method};
    do_runs(search, runs, search->threads, search->threads, budget);
    size_t winner = 0;
    for (size_t i = 0; i < search->threads; i++) {
        keep_if_best(search, &runs[i], 1);
        winner = runs[i].gain > runs[winner].gain ? i : winner;
    }
    move_on(search, &runs[winner], 1);
    runs_free(runs, search->threads);
}

/* The last slice and the first make one part, so both go to the first worker. */
static void divide(struct search *search, const struct slice *slices, size_t count,
                   slice_method *method, struct budget *budget)
{
    struct run *runs = xcalloc(count, sizeof *runs);
    for (size_t i = 0; i < count; i++)
        runs[(i + 1) % count] = (struct run){.slice = &slices[i], .method = method};
    size_t parts = count - 1;
    do_runs(search, runs, count, parts < search->threads ? parts : search->threads, budget);
    keep_if_best(search, runs, count);
    move_on(search, runs, count);
    runs_free(runs, count);
}

void sweep_run(struct search *search, size_t parts, slice_method *method, struct budget *budget)
{
    struct plan *plan = search->plan;
    struct cutting cutting = {.guide = search->guide,
                              .likeliest = search->likeliest,
                              .least_weight = search->climate.least_weight,
                              .parts = parts};
    struct slice *slices = NULL;
    size_t count = slices_cut(plan, &cutting, &search->rng, &slices);
    if (count == 1)
        race(search, slices, method, budget);
    else
        divide(search, slices, count, method, budget);
    slices_free(slices, count);
    plan->ledger.effort += CUT_EFFORT_PER_TASK * plan->count;
    ledger_charge(&plan->ledger, budget);
}
