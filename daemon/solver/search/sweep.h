/*
 * One sweep of the search, on several threads. It cuts the plan afresh into slices and anneals
 * each; where the plan cannot be cut, the threads race on the whole of it.
 */
#ifndef SEARCH_SWEEP_H
#define SEARCH_SWEEP_H

#include "common/base/rng.h"
#include "daemon/solver/search/cooling.h"
#include "daemon/solver/search/guide.h"

/* What lasts from sweep to sweep. Each array has one entry a task. */
struct search {
    struct plan *plan; /* the present state, which may be worse than the best */
    struct placement *best;
    double lead; /* of the best state over the present one */
    struct guide guide;
    const struct placement *homes; /* with the bonus, as in struct history */
    double bonus;
    struct climate climate;
    size_t threads;
    struct rng rng;
};

/* Spends the budget on each thread. */
void sweep_run(struct search *search, struct budget *budget);

#endif
