#include "daemon/solver/solver.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/solver/audit.h"
#include "daemon/solver/best.h"
#include "daemon/solver/bound/flat.h"
#include "daemon/solver/exact/branch.h"
#include "daemon/solver/fit/greedy.h"
#include "daemon/solver/round/lp_round.h"

/* Each step's part of what is left when `exact` begins it. */
#define FIRST_PLAN_PART 0.05
#define BRANCHING_PART 0.8
#define FIRST_PLAN_EFFORT_PER_OPTION 1e5 /* more hardly helps the branching */

/* It borrows the poured stages, and is not admitted if the task cannot run so. */
static struct placement earlier_in_ticks(const struct problem *problem, const struct task *task,
                                         const struct placement *earlier)
{
    if (!earlier->admitted || earlier->start < problem->origin + task->release * problem->tick)
        return (struct placement){0};
    int64_t start = (min64(earlier->start, TIME_NEVER) - problem->origin) / problem->tick;
    for (size_t k = 0; k < task->option_count; k++) {
        const struct task_option *option = &task->options[k];
        if (option->index == earlier->option && option_allows_pour(option, &earlier->poured))
            return (struct placement){true, k, start,
                                      option->volume ? earlier->poured : (struct stages){0}};
    }
    return (struct placement){0};
}

/* A good plan lets the branching pass over most of its tree. */
static void solve_exact(struct attempt *attempt, struct budget *budget)
{
    struct budget part = budget_part(budget, FIRST_PLAN_PART);
    budget_cap(&part, FIRST_PLAN_EFFORT_PER_OPTION * (double)attempt->problem->option_count);
    solve_best(attempt, &part);
    part = budget_part(budget, BRANCHING_PART);
    if (!attempt_is_solved(attempt))
        branch_and_bound(attempt, &part);
    if (!attempt_is_solved(attempt) || !attempt->plan.settled)
        solve_best(attempt, budget);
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
    plan_weigh(&attempt->plan);
    if (attempt->bound == attempt->problem->total_weight && !attempt_is_solved(attempt))
        attempt_prove(attempt, flat_bound(attempt->problem));
}

static void report(const struct attempt *attempt, struct solution *solution)
{
    const struct problem *problem = attempt->problem;
    for (size_t i = 0; i < problem->count; i++) {
        struct placement *placement = &solution->placements[problem->tasks[i].job];
        if (!attempt->plan.placements[i].admitted)
            continue;
        *placement = placement_copy(&attempt->plan.placements[i]);
        placement->option = plan_option(&attempt->plan, i)->index;
        placement->start = problem->origin + placement->start * problem->tick;
    }
    solution->bound = attempt->bound;
    solution->optimal = attempt_is_solved(attempt);
    snprintf(solution->trouble, sizeof solution->trouble, "%s",
             attempt->plan.hurried && !attempt->trouble[0]
                 ? "time ran out before every job was tried at every start"
                 : attempt->trouble);
}

static void solve_problem(const struct problem *problem, struct budget *budget,
                          struct solution *solution)
{
    const struct placement *earlier_plan = budget->options->earlier_plan;
    struct placement *earlier = earlier_plan ? xcalloc(problem->count, sizeof *earlier) : NULL;
    for (size_t i = 0; earlier && i < problem->count; i++)
        earlier[i] =
            earlier_in_ticks(problem, &problem->tasks[i], &earlier_plan[problem->tasks[i].job]);
    struct attempt attempt = {
        .problem = problem, .earlier = earlier, .bound = problem->total_weight};
    run_algorithm(&attempt, budget->options->algorithm, budget);
    report(&attempt, solution);
    plan_free(&attempt.plan);
    free(earlier);
}

/* Returns whether the checker passed the plan. */
static bool solve_and_audit(const struct instance *instance, const struct solver_options *options,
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
    bool passed = audit_solution(instance, solution);

    /* Only an audited bound is rounded to the weight. That of lp-round stays the LP's value. */
    if (solution->optimal)
        solution->bound = options->algorithm == ALGORITHM_LP_ROUND
                              ? fmax(solution->bound, solution->weight)
                              : solution->weight;
    return passed;
}

/* The simplest rule stands in for a plan that the checker refuses. */
void solver_solve(const struct instance *instance, const struct solver_options *options,
                  struct solution *solution)
{
    if (solve_and_audit(instance, options, solution))
        return;
    struct solution refused = *solution;
    struct solver_options simplest = *options;
    simplest.algorithm = ALGORITHM_GREEDY_RATIO;
    simplest.portable = true;
    solve_and_audit(instance, &simplest, solution);
    snprintf(solution->trouble, sizeof solution->trouble, "%s", refused.trouble);
    solution_free(&refused);
}

void solution_free(struct solution *solution)
{
    placements_free(solution->placements, solution->count);
    *solution = (struct solution){0};
}
