/* What the algorithms share: the best plan and bound so far, and what went wrong. */
#ifndef SOLVER_ATTEMPT_H
#define SOLVER_ATTEMPT_H

#include "common/base/order.h"
#include "daemon/solver/glpk_guard.h"
#include "daemon/solver/plan.h"

struct attempt {
    const struct problem *problem;   /* has at least one task */
    const struct placement *earlier; /* the earlier plan, one entry a task, in ticks; or NULL */
    const struct ranked *by_ratio;   /* all tasks, by falling weight per area */
    double clearing_rate;            /* see clearing.h */
    struct plan plan;                /* zeroed until there is one */
    double bound;
    char trouble[TROUBLE_SIZE];
};

static inline void attempt_prove(struct attempt *attempt, double bound)
{
    attempt->bound = bound < attempt->bound ? bound : attempt->bound;
}

static inline bool attempt_is_solved(const struct attempt *attempt)
{
    return attempt->plan.placements &&
           problem_is_solved(attempt->problem, attempt->plan.weight, attempt->bound);
}

/* Each leaves a plan, whatever the budget. */
void solve_best(struct attempt *attempt, struct budget *budget);
void solve_lp_round(struct attempt *attempt, struct budget *budget);
void solve_exact(struct attempt *attempt, struct budget *budget);

#endif
