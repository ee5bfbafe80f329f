/*
 * Cuts a plan at random times into small problems that share no task and no tick, so that each
 * can be searched by itself, on any thread.
 */
#ifndef SEARCH_SLICE_H
#define SEARCH_SLICE_H

#include "common/base/rng.h"
#include "daemon/solver/fit/plan.h"
#include "daemon/solver/search/guide.h"

/* Admitted tasks that cross a cut belong to no slice, and stay as they are. */
struct slice {
    int64_t from;
    int64_t to;
    size_t *members; /* indexes of tasks, the likeliest first */
    size_t count;
    size_t allocated;
};

struct cutting {
    const struct guide *guide;      /* tasks with no hope join no slice */
    const struct ranked *likeliest; /* orders all tasks */
    double least_weight;            /* lighter tasks join no slice */
    size_t parts;
};

/* How many parts the plan is best cut into. If it can be, that is a multiple of `threads`. */
size_t slices_suitable_parts(const struct plan *plan, size_t threads);

/*
 * Cuts the plan into parts that hold about as many admitted tasks each. The cuts shift at random,
 * so of several parts one wraps around, as the last slice and the first. Returns the number of
 * slices.
 */
size_t slices_cut(const struct plan *plan, const struct cutting *cutting, struct rng *rng,
                  struct slice **slices);
void slices_free(struct slice *slices, size_t count);

/*
 * A new plan of the slice's members, with their intervals clipped to it. `whole` must stay as it is
 * meanwhile. The caller frees the tasks that are returned, after the plan.
 */
struct task *slice_plan(const struct slice *slice, const struct plan *whole, struct plan *plan);

#endif
