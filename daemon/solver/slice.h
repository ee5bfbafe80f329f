/*
 * Cuts a plan at random times into small problems that share no task and no tick, so that each
 * can be searched by itself, on any thread.
 */
#ifndef SOLVER_SLICE_H
#define SOLVER_SLICE_H

#include "common/rng.h"
#include "daemon/solver/order.h"
#include "daemon/solver/plan.h"

/* Admitted tasks that cross a cut belong to no slice, and stay as they are. */
struct slice {
    int64_t from;
    int64_t to;
    size_t *members; /* indexes of tasks, the most promising first */
    size_t count;
    size_t allocated;
};

/* The most slices that are still several tasks long. */
size_t slices_possible(const struct plan *plan);

/*
 * Makes `pieces` + 1 slices that hold about as many admitted tasks each, except that the first and
 * last are two parts of one piece; or, for one piece, one slice. `promising` orders all tasks.
 * Returns the count.
 */
size_t slices_cut(const struct plan *plan, const struct ranked *promising, size_t pieces,
                  struct rng *rng, struct slice **slices);
void slices_free(struct slice *slices, size_t count);

/*
 * A new plan of the slice's members, with their windows clipped to it. `whole` must stay as it is
 * meanwhile. The caller frees the tasks that are returned, after the plan.
 */
struct task *slice_plan(const struct slice *slice, const struct plan *whole, struct plan *plan);

#endif
