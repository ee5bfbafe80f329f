/* A feasible schedule of some tasks, with the ledger of what it leaves free. */
#ifndef FIT_PLAN_H
#define FIT_PLAN_H

#include "daemon/solver/fit/ledger.h"

struct plan {
    struct ledger ledger;
    const struct task *tasks;
    size_t count;
    struct placement *placements; /* one a task; the plan owns their poured stages */
    double weight;                /* a running sum; plan_weigh removes its drift */
    bool settled;                 /* known: no task would still fit, and none could do better */
    bool hurried;                 /* for lack of time, some task was not tried at every start */
};

/* Empty, over all of the problem's tasks. */
void plan_init(struct plan *plan, const struct problem *problem);
void plan_free(struct plan *plan);

/* The option of an admitted task. */
static inline const struct task_option *plan_option(const struct plan *plan, size_t index)
{
    return task_chosen(&plan->tasks[index], &plan->placements[index]);
}

/* The task must not be admitted, and the placement must fit. The plan takes it over. */
void plan_put(struct plan *plan, size_t index, struct placement placement);

/* Hands the placement of an admitted task to the caller. */
struct placement plan_lift(struct plan *plan, size_t index);
void plan_drop(struct plan *plan, size_t index);

/* Whether the task is not admitted yet, and the placement lies in its interval and fits. */
bool plan_allows(struct plan *plan, size_t index, const struct placement *placement);

/* Puts a copy of the placement, if the plan allows it. */
bool plan_try(struct plan *plan, size_t index, const struct placement *placement);

/* Makes the plan equal to another feasible schedule of the same tasks. */
void plan_assign(struct plan *plan, const struct placement *placements);
double plan_weigh(struct plan *plan);

/* Leaves the heavier in `*best`, and frees the other. A tie keeps `*best`. */
void plan_keep_better(struct plan *best, struct plan *other);

bool placement_equal(const struct placement *a, const struct placement *b);

struct placement *placements_copy(const struct placement *placements, size_t count);

/* Overwrites `to` with a copy of `from`. */
void placements_assign(struct placement *to, const struct placement *from, size_t count);
void placements_free(struct placement *placements, size_t count);

#endif
