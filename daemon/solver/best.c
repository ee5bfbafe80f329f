/* Greedy rules, prices, the LP and its colouring, then search; it may stop after any of them. */
#include <math.h>
#include <stdio.h>

#include "daemon/solver/attempt.h"
#include "daemon/solver/colouring.h"
#include "daemon/solver/descent.h"
#include "daemon/solver/enumerate.h"
#include "daemon/solver/greedy.h"
#include "daemon/solver/lp.h"
#include "daemon/solver/search.h"

/* Each step's part of the budget that is left when it begins. The search has the rest. */
#define FIRST_PASS_PART 0.8
#define ENUMERATION_PART 0.25
#define DESCENT_PART 0.12
#define LP_PART 0.06
#define ROUNDING_PART 0.05

#define DESCENT_ROUNDS 200
#define CLASSES_FILLED 8
#define EFFORT_PER_PAIR 1e6 /* of tasks; more would be wasted on a small problem */
#define EFFORT_UNLIMITED 1e10
#define FINISH_PASSES 2.0
#define FINISH_SECONDS_PER_TASK 4e-7

struct pipeline {
    struct attempt *attempt;
    const struct problem *problem;
    struct budget *budget;
    struct plan kept;     /* with move_little, what is left of the earlier plan */
    struct ranked *order; /* in which plans are filled */
    double *costs;
    double pass_seconds; /* of the slowest greedy pass */
    double pass_effort;
};

static bool all_admitted(const struct pipeline *pipeline)
{
    return pipeline->attempt->plan.placements &&
           pipeline->attempt->plan.weight >= pipeline->problem->total_weight;
}

static void resume_earlier_plan(struct pipeline *pipeline, struct budget *budget)
{
    struct plan *plan = &pipeline->attempt->plan;
    plan_init(plan, pipeline->problem);
    for (size_t i = 0; i < plan->count; i++) {
        size_t index = pipeline->order[i].index;
        plan_offer(plan, index, &pipeline->attempt->earlier[index]);
    }
    greedy_fill(plan, pipeline->order, budget);
    if (!budget->options->move_little || all_admitted(pipeline))
        return;
    plan_init(&pipeline->kept, pipeline->problem);
    plan_assign(&pipeline->kept, plan->placements);
}

static void try_rule(struct pipeline *pipeline, enum algorithm rule, struct budget *budget)
{
    struct plan plan;
    greedy_plan(&plan, pipeline->problem, rule, budget);
    plan_keep_better(&pipeline->attempt->plan, &plan);
}

static bool has_time_for(const struct pipeline *pipeline, double passes)
{
    return budget_time_left(pipeline->budget) > passes * pipeline->pass_seconds * EFFORT_PER_SECOND;
}

/* A few tasks get every rule even when the time is up, since that takes microseconds. */
static void run_greedy_passes(struct pipeline *pipeline)
{
    static const enum algorithm passes[] = {ALGORITHM_BEST, ALGORITHM_GREEDY_RATIO,
                                            ALGORITHM_GREEDY_WEIGHT, ALGORITHM_GREEDY_RELEASE,
                                            ALGORITHM_GREEDY_AREA};
    for (size_t i = !pipeline->attempt->earlier; i < COUNT_OF(passes) && !all_admitted(pipeline);
         i++) {
        if (pipeline->pass_effort > 1e6 &&
            !has_time_for(pipeline, pipeline->attempt->plan.settled ? 1.5 : 1.5 + FINISH_PASSES))
            return;
        struct budget part = budget_part(pipeline->budget, FIRST_PASS_PART);
        if (passes[i] == ALGORITHM_BEST)
            resume_earlier_plan(pipeline, &part);
        else
            try_rule(pipeline, passes[i], &part);
        pipeline->pass_seconds = fmax(pipeline->pass_seconds, budget_now(&part) - part.began);
        pipeline->pass_effort = fmax(pipeline->pass_effort, (double)part.spent);
    }
}

static void order_by_price(struct pipeline *pipeline, const struct prices *prices)
{
    const struct problem *problem = pipeline->problem;
    pipeline->costs = xresize(NULL, problem->count, sizeof *pipeline->costs);
    for (size_t i = 0; i < problem->count; i++) {
        size_t index = pipeline->order[i].index;
        pipeline->costs[index] = prices->quotes[index].cost;
        pipeline->order[i].key = order_key(pipeline->costs[index] / problem->tasks[index].weight);
    }
    order_sort(pipeline->order, problem->count);
}

static void fill_colour_classes(struct pipeline *pipeline, const struct fractional *solution,
                                struct budget *budget)
{
    struct budget part = budget_part(budget, ROUNDING_PART);
    if (budget_left(&part) < pipeline->pass_effort / 4)
        return;
    int64_t grains =
        colouring_affordable_grains(pipeline->problem, solution, budget_left(&part) / 2);
    struct colouring colouring;
    colouring_init(&colouring, pipeline->problem, solution, min64(grains, DESCENT_SAMPLES), &part);
    for (size_t rank = 0; rank < colouring.count && rank < CLASSES_FILLED; rank++) {
        if (budget_left(rank ? &part : budget) < pipeline->pass_effort ||
            attempt_is_solved(pipeline->attempt))
            break;
        struct plan plan;
        struct budget filling = budget_part(budget, 1);
        colouring_plan(&colouring, rank, &plan);
        greedy_fill(&plan, pipeline->order, &filling);
        part.spent += filling.spent;
        plan_keep_better(&pipeline->attempt->plan, &plan);
    }
    colouring_free(&colouring);
}

static void round_lp(struct pipeline *pipeline, struct budget *budget)
{
    struct attempt *attempt = pipeline->attempt;
    struct budget part = budget_part(budget, DESCENT_PART);
    struct prices prices;
    struct fractional solution;
    prices_init(&prices, pipeline->problem,
                prices_affordable_buckets(pipeline->problem, budget_left(&part) / DESCENT_ROUNDS));
    attempt->bound = fmin(attempt->bound, descend(&prices, attempt->plan.weight, &solution, &part));
    order_by_price(pipeline, &prices);
    part = budget_part(budget, LP_PART);
    if (!attempt_is_solved(attempt) && lp_effort(&prices, &solution) < budget_left(&part))
        lp_solve(&prices, &solution, &attempt->bound, &part, attempt->trouble);
    prices_free(&prices);
    if (!attempt_is_solved(attempt))
        fill_colour_classes(pipeline, &solution, budget);
    fractional_free(&solution);
}

static void prove_by_enumeration(struct attempt *attempt, struct budget *budget)
{
    struct budget part = budget_part(budget, ENUMERATION_PART);
    if (enumerate_suits(attempt->problem) && enumerate(&attempt->plan, &part))
        attempt->bound = attempt->plan.weight;
}

/* With move_little, the search begins at the earlier plan, which only a heavier plan replaces. */
static void search(struct pipeline *pipeline, struct budget *budget)
{
    struct attempt *attempt = pipeline->attempt;
    struct search_guide guide = {pipeline->costs, NULL, attempt->bound};
    struct budget rest = budget_part(budget, 1);
    if (!pipeline->kept.placements) {
        search_improve(&attempt->plan, &guide, &rest);
        return;
    }
    guide.homes = attempt->earlier;
    search_improve(&pipeline->kept, &guide, &rest);
    plan_keep_better(&pipeline->kept, &attempt->plan);
    attempt->plan = pipeline->kept;
    pipeline->kept = (struct plan){0};
}

static void improve(struct pipeline *pipeline)
{
    struct attempt *attempt = pipeline->attempt;
    double tasks = (double)pipeline->problem->count;
    struct budget budget = budget_part(pipeline->budget, 1);
    budget.ends -= FINISH_PASSES * pipeline->pass_seconds + FINISH_SECONDS_PER_TASK * tasks;
    budget_cap(&budget, isfinite(budget_left(&budget))
                            ? EFFORT_PER_PAIR * tasks * tasks
                            : fmin(EFFORT_PER_PAIR * tasks * tasks, EFFORT_UNLIMITED));
    if (budget_left(&budget) < 1000 * tasks && budget_time_left(&budget) < 1000 * tasks)
        return;
    prove_by_enumeration(attempt, &budget);
    if (attempt_is_solved(attempt) && !pipeline->kept.placements)
        return;
    round_lp(pipeline, &budget);
    if (!attempt_is_solved(attempt) || pipeline->kept.placements)
        search(pipeline, &budget);
}

static bool return_home(struct plan *plan, size_t index, const struct placement *home)
{
    if (!plan->placements[index].admitted || !home->admitted ||
        placement_equal(&plan->placements[index], home))
        return false;
    struct placement away = plan_lift(plan, index);
    if (!plan_offer(plan, index, home)) {
        plan_put(plan, index, away);
        return false;
    }
    stages_free(&away.poured);
    return true;
}

static void finish(struct pipeline *pipeline)
{
    struct attempt *attempt = pipeline->attempt;
    struct plan *plan = &attempt->plan;
    struct budget budget = budget_part(pipeline->budget, FIRST_PASS_PART);
    if (attempt->earlier && budget.options->move_little) {
        for (bool moved = true; moved; moved &= budget_time_left(&budget) > 0) {
            moved = false;
            for (size_t i = 0; i < plan->count; i++)
                moved |= return_home(plan, i, &attempt->earlier[i]);
        }
    } else if (!plan->settled && !plan->hurried) {
        struct budget half = budget_part(&budget, 0.6);
        greedy_shift_left(plan, &half);
    }
    if (!plan->settled && budget_time_left(&budget) + 1e7 > 0)
        greedy_fill(plan, pipeline->order, &budget);
}

void solve_best(struct attempt *attempt, struct budget *budget)
{
    struct pipeline pipeline = {.attempt = attempt, .problem = attempt->problem, .budget = budget};
    pipeline.order = greedy_order(attempt->problem, ALGORITHM_GREEDY_RATIO);
    run_greedy_passes(&pipeline);
    if (!all_admitted(&pipeline))
        improve(&pipeline);
    finish(&pipeline);
    plan_free(&pipeline.kept);
    free(pipeline.order);
    free(pipeline.costs);
}
