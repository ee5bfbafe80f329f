#include "daemon/solver/round/rounding.h"

#include "daemon/solver/bound/descent.h"
#include "daemon/solver/bound/lp.h"
#include "daemon/solver/fit/greedy.h"
#include "daemon/solver/round/colouring.h"

/* Each step's part of the budget that is left when it begins. */
#define DESCENT_PART 0.12
#define LP_PART 0.06
#define COLOURING_PART 0.05

#define DESCENT_ROUNDS 200 /* the buckets are made wide enough to afford this many */
#define ROWS_MAX 400000    /* limits the memory */
#define CLASSES_FILLED 8
#define COLOURING_PASSES_MIN 0.25 /* with less than this part of a greedy pass, it is not begun */

static double *order_by_cost(const struct prices *prices, struct ranked *order)
{
    const struct problem *problem = prices->problem;
    double *costs = xresize(NULL, problem->option_count, sizeof *costs);
    for (size_t i = 0; i < problem->option_count; i++) {
        size_t number = order[i].index;
        costs[number] = prices->cheapest[number].cost;
        order[i].key = order_key(costs[number] / problem->options[number].weight);
    }
    order_sort(order, problem->option_count);
    return costs;
}

/* The heaviest class is filled if the whole budget allows; others only within the part. */
static void fill_colour_classes(struct attempt *attempt, const struct fractional *solution,
                                const struct ranked *order, double pass_effort,
                                struct budget *budget)
{
    struct budget part = budget_part(budget, COLOURING_PART);
    if (budget_left(&part) < COLOURING_PASSES_MIN * pass_effort)
        return;
    int64_t grains =
        colouring_affordable_grains(attempt->problem, solution, budget_left(&part) / 2);
    struct colouring colouring;
    colouring_init(&colouring, attempt->problem, solution, min64(grains, DESCENT_SAMPLES), &part);
    for (size_t rank = 0; rank < colouring.count && rank < CLASSES_FILLED; rank++) {
        if (budget_left(rank ? &part : budget) < pass_effort || attempt_is_solved(attempt))
            break;
        struct plan plan;
        struct budget filling = budget_part(budget, 1);
        colouring_plan(&colouring, rank, &plan);
        greedy_fill(&plan, order, &filling);
        part.spent += filling.spent;
        plan_keep_better(&attempt->plan, &plan);
    }
    colouring_free(&colouring);
}

double *rounding_improve(struct attempt *attempt, struct ranked *order, double pass_effort,
                         struct budget *budget)
{
    const struct problem *problem = attempt->problem;
    struct budget part = budget_part(budget, DESCENT_PART);
    struct prices prices;
    struct fractional solution;
    struct budget openings_part = budget_part(&part, 0.5);
    prices_init(&prices, problem, budget_left(&part) / DESCENT_ROUNDS, ROWS_MAX, &openings_part);
    attempt_prove(attempt, descend(&prices, attempt->plan.weight, &solution, &part));
    double *costs = order_by_cost(&prices, order);

    part = budget_part(budget, LP_PART);
    if (!attempt_is_solved(attempt) && lp_effort(&prices, &solution) < budget_left(&part))
        lp_solve(&prices, &solution, &attempt->bound, &part, attempt->trouble);
    prices_free(&prices);

    if (!attempt_is_solved(attempt))
        fill_colour_classes(attempt, &solution, order, pass_effort, budget);
    fractional_free(&solution);
    return costs;
}
