/*
 * One sweep of the search, on several threads. It cuts the plan afresh into slices and improves
 * each by itself. Where the plan is not cut, the threads race on the whole of it.
 */
#ifndef SEARCH_SWEEP_H
#define SEARCH_SWEEP_H

#include "common/base/rng.h"
#include "daemon/solver/search/cooling.h"
#include "daemon/solver/search/crew.h"
#include "daemon/solver/search/guide.h"

/*
 * What lasts from sweep to sweep. Each array has one entry a task of the plan. Gains are counted
 * from the beginning, and include bonuses.
 */
struct search {
    struct plan *plan; /* the present state, which may be worse than the best */
    double gain;
    struct placement *best;
    double best_gain;
    const struct guide *guide;
    const struct ranked *likeliest; /* as in the guide */
    const struct placement *homes;  /* with the bonus, as in struct history */
    double bonus;
    struct climate climate;
    size_t threads;
    struct crew *crew; /* may be NULL with one thread */
    struct rng rng;
};

/*
 * Improves a slice, which comes as a search of its own on one thread, with no best state yet. It
 * sets that state and both gains.
 */
typedef void slice_method(struct search *slice, struct budget *budget);

/* Cuts the plan into `parts`, as slices_cut does, and spends the budget on each thread. */
void sweep_run(struct search *search, size_t parts, slice_method *method, struct budget *budget);

#endif
