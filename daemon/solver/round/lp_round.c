#include "daemon/solver/round/lp_round.h"

#include <math.h>
#include <stdio.h>

#include "daemon/solver/bound/descent.h"
#include "daemon/solver/bound/lp.h"
#include "daemon/solver/fit/greedy.h"
#include "daemon/solver/round/colouring.h"

/* Each step's part of the budget that is left when it begins. */
#define GREEDY_PART 0.25
#define DESCENT_PART 0.25
#define LP_PART 0.8

#define DESCENT_ROUNDS 300 /* the buckets are made wide enough to afford this many */
#define ROWS_MAX 20000     /* GLPK does not finish with more */

/* These hold when the caller sets no limit. */
#define EVALUATION_EFFORT_MAX 5e7
#define COLOURING_EFFORT_MAX 5e9

/* The greedy plan gives the descent its aim, and stands in only if the colouring is cut short. */
void solve_lp_round(struct attempt *attempt, struct budget *budget)
{
    const struct problem *problem = attempt->problem;
    struct plan greedy;
    struct budget part = budget_part(budget, GREEDY_PART);
    greedy_plan(&greedy, problem, ALGORITHM_GREEDY_RATIO, &part);

    part = budget_part(budget, DESCENT_PART);
    struct prices prices;
    struct fractional solution;
    prices_init(&prices, problem, fmin(budget_left(&part) / DESCENT_ROUNDS, EVALUATION_EFFORT_MAX),
                ROWS_MAX, NULL);
    attempt_prove(attempt, descend(&prices, greedy.weight, &solution, &part));

    part = budget_part(budget, LP_PART);
    if (!lp_solve(&prices, &solution, &attempt->bound, &part, attempt->trouble) &&
        !attempt->trouble[0])
        snprintf(attempt->trouble, TROUBLE_SIZE,
                 "GLPK ran out of time; an approximate LP solution was rounded");

    struct colouring colouring;
    double effort = fmin(budget_left(budget) / 2, COLOURING_EFFORT_MAX);
    colouring_init(&colouring, problem, &solution,
                   colouring_affordable_grains(problem, &solution, effort), budget);
    colouring_plan(&colouring, 0, &attempt->plan);
    if (budget_left(budget) == 0)
        plan_keep_better(&attempt->plan, &greedy);
    plan_free(&greedy);
    colouring_free(&colouring);
    fractional_free(&solution);
    prices_free(&prices);
}
