#include "daemon/solver/solver.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/solver/attempt.h"
#include "daemon/solver/check.h"
#include "daemon/solver/clearing.h"
#include "daemon/solver/greedy.h"

/* Drops entries that lie outside their job's window. It borrows the poured stages. */
static struct placement *earlier_in_ticks(const struct problem *problem,
                                          const struct placement *earlier_plan)
{
    struct placement *placements = xcalloc(problem->count, sizeof *placements);
    for (size_t i = 0; i < problem->count; i++) {
        const struct task *task = &problem->tasks[i];
        const struct placement *earlier = &earlier_plan[task->job];
        if (!earlier->admitted ||
            earlier->start < problem->origin + task->release * problem->tick ||
            !task_allows(task, &earlier->poured))
            continue;
        placements[i].admitted = true;
        placements[i].start = (min64(earlier->start, TIME_NEVER) - problem->origin) / problem->tick;
        if (task->shape.volume)
            placements[i].poured = earlier->poured;
    }
    return placements;
}

static void run_algorithm(struct attempt *attempt, enum algorithm algorithm, struct budget *budget)
{
    if (algorithm == ALGORITHM_BEST)
        solve_best(attempt, budget);
    else if (algorithm == ALGORITHM_LP_ROUND)
        solve_lp_round(attempt, budget);
    else if (algorithm == ALGORITHM_EXACT)
        solve_exact(attempt, budget);
    else
        greedy_plan(&attempt->plan, attempt->problem, algorithm, budget);
}

static void report(struct attempt *attempt, enum algorithm algorithm, struct solution *solution)
{
    const struct problem *problem = attempt->problem;
    for (size_t i = 0; i < problem->count; i++) {
        struct placement *placement = &solution->placements[problem->tasks[i].job];
        if (!attempt->plan.placements[i].admitted)
            continue;
        *placement = placement_copy(&attempt->plan.placements[i]);
        placement->start = problem->origin + placement->start * problem->tick;
    }
    solution->weight = plan_weigh(&attempt->plan);
    solution->optimal = attempt_is_solved(attempt);
    solution->bound = fmax(attempt->bound, solution->weight);
    if (solution->optimal && algorithm != ALGORITHM_LP_ROUND)
        solution->bound = solution->weight;
    if (attempt->plan.hurried && !attempt->trouble[0])
        snprintf(attempt->trouble, TROUBLE_SIZE,
                 "time ran out before every job was tried at every start");
    snprintf(solution->trouble, sizeof solution->trouble, "%s", attempt->trouble);
}

static void solve_problem(const struct problem *problem, struct budget *budget,
                          struct solution *solution)
{
    const struct solver_options *options = budget->options;
    struct placement *earlier =
        options->earlier_plan ? earlier_in_ticks(problem, options->earlier_plan) : NULL;
    struct ranked *by_ratio = greedy_order(problem, ALGORITHM_GREEDY_RATIO);
    struct clearing clearing = clearing_of(problem, by_ratio);
    struct attempt attempt = {.problem = problem,
                              .earlier = earlier,
                              .by_ratio = by_ratio,
                              .clearing_rate = clearing.rate,
                              .bound = clearing.bound};
    run_algorithm(&attempt, options->algorithm, budget);
    report(&attempt, options->algorithm, solution);
    plan_free(&attempt.plan);
    free(by_ratio);
    free(earlier);
}

static void solve_unchecked(const struct instance *instance, const struct solver_options *options,
                            struct solution *solution)
{
    struct budget budget = budget_new(options);
    struct problem problem;
    problem_init(&problem, instance, options);
    *solution = (struct solution){.count = instance->job_count, .optimal = true};
    solution->placements = xcalloc(solution->count, sizeof *solution->placements);
    if (problem.count > 0)
        solve_problem(&problem, &budget, solution);
    solution->work = budget.spent / EFFORT_PER_WORK;
    problem_free(&problem);
}

static void reject_all(struct solution *solution)
{
    for (size_t i = 0; i < solution->count; i++) {
        stages_free(&solution->placements[i].poured);
        solution->placements[i] = (struct placement){0};
    }
    solution->weight = 0;
    solution->optimal = false;
}

/* A plan that the checker refuses is a bug. The simplest rule stands in, or else no plan at all. */
void solver_solve(const struct instance *instance, const struct solver_options *options,
                  struct solution *solution)
{
    solve_unchecked(instance, options, solution);
    const char *fault = check_schedule(instance, solution->placements);
    if (!fault)
        return;
    solution_free(solution);
    solve_unchecked(instance,
                    &(struct solver_options){.algorithm = ALGORITHM_GREEDY_RATIO, .portable = true},
                    solution);
    if (check_schedule(instance, solution->placements))
        reject_all(solution);
    snprintf(solution->trouble, sizeof solution->trouble, "the checker refused a plan: %s", fault);
}

void solution_free(struct solution *solution)
{
    placements_free(solution->placements, solution->count);
    *solution = (struct solution){0};
}
