#include "daemon/solver/best.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/solver/exact/enumerate.h"
#include "daemon/solver/fit/greedy.h"
#include "daemon/solver/round/rounding.h"
#include "daemon/solver/search/search.h"

/* Each step's part of the budget that is left when it begins. The search has the rest. */
#define PASS_PART 0.8 /* a greedy pass is hurried rather than take more */
#define ENUMERATION_PART 0.25
#define SETTLE_PART 0.6

#define QUICK_PASS_EFFORT 1e6 /* passes this short are all run, even when the time is up */
#define PASS_MARGIN 1.5       /* the next pass may be this much slower than the slowest so far */

/* Time kept back from the search: to settle and fill the plan, and to check and hand it over. */
#define FINISH_PASSES 2.0
#define FINISH_SECONDS_PER_USE 4e-7

/* The effort for rounding and search together. */
#define IMPROVE_EFFORT_PER_USE_MIN 1000 /* less would go on setting up */
#define IMPROVE_EFFORT_PER_PAIR_MAX 1e6 /* of tasks; more is wasted on a small problem */
#define IMPROVE_EFFORT_UNLIMITED 1e10   /* if the caller sets no limit */

struct pipeline {
    struct attempt *attempt;
    const struct problem *problem;
    struct budget *budget;
    struct plan kept;     /* with move_little, what is left of the earlier plan; else zeroed */
    struct ranked *order; /* of all options, in which plans are filled */
    double pass_seconds;  /* of the slowest greedy pass */
    double pass_effort;
};

static bool all_admitted(const struct pipeline *pipeline)
{
    return pipeline->attempt->plan.placements &&
           pipeline->attempt->plan.weight >= pipeline->problem->total_weight;
}

static void note_pass(struct pipeline *pipeline, const struct budget *pass)
{
    pipeline->pass_seconds = fmax(pipeline->pass_seconds, budget_now(pass) - pass->began);
    pipeline->pass_effort = fmax(pipeline->pass_effort, (double)pass->spent);
}

static void resume_earlier_plan(struct pipeline *pipeline)
{
    struct budget pass = budget_part(pipeline->budget, PASS_PART);
    const struct problem *problem = pipeline->problem;
    struct plan plan;
    plan_init(&plan, problem);
    for (size_t i = 0; i < problem->option_count; i++) {
        size_t index = problem->options[pipeline->order[i].index].task;
        plan_try(&plan, index, &pipeline->attempt->earlier[index]);
    }
    greedy_fill(&plan, pipeline->order, &pass);
    if (pass.options->move_little && plan.weight < problem->total_weight) {
        plan_init(&pipeline->kept, problem);
        plan_assign(&pipeline->kept, plan.placements);
    }
    plan_keep_better(&pipeline->attempt->plan, &plan);
    note_pass(pipeline, &pass);
}

static bool has_time_for(const struct pipeline *pipeline, double passes)
{
    return pipeline->pass_effort <= QUICK_PASS_EFFORT ||
           budget_time_left(pipeline->budget) > passes * pipeline->pass_seconds * EFFORT_PER_SECOND;
}

static void try_greedy_rules(struct pipeline *pipeline)
{
    static const enum algorithm strongest_first[] = {
        ALGORITHM_GREEDY_RATIO, ALGORITHM_GREEDY_WEIGHT, ALGORITHM_GREEDY_RELEASE,
        ALGORITHM_GREEDY_AREA};
    for (size_t i = 0; i < COUNT_OF(strongest_first); i++) {
        double passes = PASS_MARGIN + (pipeline->attempt->plan.settled ? 0 : FINISH_PASSES);
        if (all_admitted(pipeline) || !has_time_for(pipeline, passes))
            return;
        struct budget pass = budget_part(pipeline->budget, PASS_PART);
        struct plan plan;
        greedy_plan(&plan, pipeline->problem, strongest_first[i], &pass);
        plan_keep_better(&pipeline->attempt->plan, &plan);
        note_pass(pipeline, &pass);
    }
}

static void prove_by_enumeration(struct attempt *attempt, struct budget *budget)
{
    struct budget part = budget_part(budget, ENUMERATION_PART);
    if (enumerate_suits(attempt->problem) && enumerate(&attempt->plan, &part))
        attempt->bound = attempt->plan.weight;
}

/* With move_little, the search begins at the earlier plan, which only a heavier plan replaces. */
static void search(struct pipeline *pipeline, const double *costs, struct budget *budget)
{
    struct attempt *attempt = pipeline->attempt;
    struct budget rest = budget_part(budget, 1);
    if (!pipeline->kept.placements) {
        search_improve(&attempt->plan, costs, NULL, attempt->bound, &rest);
        return;
    }
    search_improve(&pipeline->kept, costs, attempt->earlier, attempt->bound, &rest);
    plan_keep_better(&pipeline->kept, &attempt->plan);
    attempt->plan = pipeline->kept;
    pipeline->kept = (struct plan){0};
}

static struct budget budget_to_improve(const struct pipeline *pipeline)
{
    double tasks = (double)pipeline->problem->count;
    struct budget budget = budget_part(pipeline->budget, 1);
    budget.ends -= FINISH_PASSES * pipeline->pass_seconds +
                   FINISH_SECONDS_PER_USE * (double)pipeline->problem->use_count;
    if (!isfinite(budget_left(&budget)))
        budget_cap(&budget, IMPROVE_EFFORT_UNLIMITED);
    budget_cap(&budget, IMPROVE_EFFORT_PER_PAIR_MAX * tasks * tasks);
    return budget;
}

/* A plan of the greatest weight may still move more than it must. */
static bool is_done(const struct pipeline *pipeline)
{
    return attempt_is_solved(pipeline->attempt) && !pipeline->kept.placements;
}

static void improve(struct pipeline *pipeline)
{
    struct budget budget = budget_to_improve(pipeline);
    if (budget_time_left(&budget) <
        IMPROVE_EFFORT_PER_USE_MIN * (double)pipeline->problem->use_count)
        return;
    if (!attempt_is_solved(pipeline->attempt))
        prove_by_enumeration(pipeline->attempt, &budget);
    if (is_done(pipeline))
        return;
    double *costs =
        rounding_improve(pipeline->attempt, pipeline->order, pipeline->pass_effort, &budget);
    if (!is_done(pipeline))
        search(pipeline, costs, &budget);
    free(costs);
}

static bool return_home(struct plan *plan, size_t index, const struct placement *home)
{
    if (!plan->placements[index].admitted || !home->admitted ||
        placement_equal(&plan->placements[index], home) ||
        task_chosen(&plan->tasks[index], home)->weight < plan_option(plan, index)->weight)
        return false;
    struct placement away = plan_lift(plan, index);
    if (!plan_try(plan, index, home)) {
        plan_put(plan, index, away);
        return false;
    }
    stages_free(&away.poured);
    return true;
}

/* A task's home is its placement in the earlier plan. One return may make room for another. */
static void return_all_home(struct plan *plan, const struct placement *homes,
                            const struct budget *budget)
{
    bool moved = false;
    do {
        moved = false;
        for (size_t i = 0; i < plan->count; i++)
            moved |= return_home(plan, i, &homes[i]);
    } while (moved && budget_time_left(budget) > 0);
}

/* Leaves no task that could start earlier, or go home; and then none that would still fit. */
static void finish(struct pipeline *pipeline)
{
    struct attempt *attempt = pipeline->attempt;
    struct plan *plan = &attempt->plan;
    struct budget budget = budget_part(pipeline->budget, PASS_PART);
    if (attempt->earlier && budget.options->move_little) {
        return_all_home(plan, attempt->earlier, &budget);
    } else if (!plan->settled && !plan->hurried) {
        struct budget part = budget_part(&budget, SETTLE_PART);
        greedy_settle(plan, &part);
    }
    if (!plan->settled && (!plan->hurried || has_time_for(pipeline, 1)))
        greedy_fill(plan, pipeline->order, &budget);
}

void solve_best(struct attempt *attempt, struct budget *budget)
{
    struct pipeline pipeline = {.attempt = attempt, .problem = attempt->problem, .budget = budget};
    pipeline.order = greedy_order(attempt->problem, ALGORITHM_GREEDY_RATIO);
    if (attempt->earlier)
        resume_earlier_plan(&pipeline);
    try_greedy_rules(&pipeline);
    if (!all_admitted(&pipeline) && !is_done(&pipeline))
        improve(&pipeline);
    finish(&pipeline);
    plan_free(&pipeline.kept);
    free(pipeline.order);
}
