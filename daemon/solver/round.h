/*
 * One round of the search, on several threads. It cuts the plan afresh into slices and anneals
 * each; where the plan cannot be cut, the threads race on the whole of it.
 */
#ifndef SOLVER_ROUND_H
#define SOLVER_ROUND_H

#include "common/base/rng.h"
#include "daemon/solver/cooling.h"
#include "daemon/solver/merit.h"

/* What lasts from round to round. Each array has one entry a task. */
struct search {
    struct plan *plan; /* the present state, which may be worse than the best */
    struct placement *best;
    double lead; /* of the best state over the present one */
    struct merits merits;
    const struct placement *homes; /* with the bonus, as in struct draft */
    double bonus;
    struct climate climate;
    size_t threads;
    struct rng rng;
};

/* Spends the budget on each thread. */
void round_run(struct search *search, struct budget *budget);

#endif
