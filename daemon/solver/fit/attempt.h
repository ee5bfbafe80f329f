/* What the algorithms share: the best plan and bound so far, and what went wrong. */
#ifndef FIT_ATTEMPT_H
#define FIT_ATTEMPT_H

#include "daemon/solver/fit/plan.h"

#define TROUBLE_SIZE sizeof(((struct solution *)0)->trouble)

struct attempt {
    const struct problem *problem;   /* has at least one task */
    const struct placement *earlier; /* the earlier plan, one entry a task; or NULL */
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

#endif
