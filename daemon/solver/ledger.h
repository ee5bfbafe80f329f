/* What is free in the pool and in each share, over a stretch of time. One thread changes it. */
#ifndef SOLVER_LEDGER_H
#define SOLVER_LEDGER_H

#include "daemon/solver/budget.h"
#include "daemon/solver/timeline.h"

struct ledger {
    const struct problem *problem;
    const struct timeline_form *form;
    const struct ledger *base; /* where a share that is not yet open is read from; may be NULL */
    struct timeline *lines;    /* one a resource */
    uint64_t effort;           /* not yet charged to a budget */
};

/* All of the problem's supply. */
void ledger_init(struct ledger *ledger, const struct problem *problem);

/*
 * A copy of [from, to), in the form that suits `tasks`. `base` must stay as it is while the copy
 * is in use.
 */
void ledger_init_part(struct ledger *ledger, const struct ledger *base, int64_t from, int64_t to,
                      const struct task *tasks, size_t count);
void ledger_copy(struct ledger *ledger, const struct ledger *original);
void ledger_free(struct ledger *ledger);

/* Takes (-1) or gives back (+1) what a placement holds. It does not check the fit. */
void ledger_add(struct ledger *ledger, const struct task *task, const struct placement *placement,
                int sign);

/* The earliest start in [first, last] of a task with fixed stages, or NO_TIME. */
int64_t ledger_first_fit(struct ledger *ledger, const struct task *task, int64_t first,
                         int64_t last);

/*
 * The placement that ends soonest, of those that start at `first` or later and end by `deadline`.
 * It is not admitted if there is none. The caller owns its poured stages.
 */
struct placement ledger_find(struct ledger *ledger, const struct task *task, int64_t first,
                             int64_t deadline);

/* How much later a task with fixed stages, which fits at `start`, can slide without a gap. */
int64_t ledger_leeway(struct ledger *ledger, const struct task *task, int64_t start, int64_t most);

/* A tick at which the placement lacks room, or NO_TIME. `*resource` is the one that is short. */
int64_t ledger_shortage(struct ledger *ledger, const struct task *task,
                        const struct placement *placement, size_t *resource);
bool ledger_fits(struct ledger *ledger, const struct task *task, const struct placement *placement);

/* Moves the ledger's effort to a budget. Returns whether any of that is left. */
bool ledger_charge(struct ledger *ledger, struct budget *budget);

#endif
