/*
 * A plan under search. It finds the tasks near a time quickly, takes back a move, and remembers
 * the best state that it has been in.
 */
#ifndef SOLVER_DRAFT_H
#define SOLVER_DRAFT_H

#include "daemon/solver/plan.h"

struct draft {
    struct plan *plan;
    const struct placement *homes; /* may be NULL; a task that is at its home earns the bonus */
    double bonus;

    double move_gain; /* by the move under way */
    double gain;      /* since the beginning */
    double best_gain;
    struct placement *best;

    struct change {
        size_t index;
        struct placement lifted; /* not admitted if the task was put */
    } * changes;
    size_t change_count;

    /* Bit sets, one bit a task. */
    size_t words;
    uint64_t *admitted;
    uint64_t *near;
    uint64_t *unlike_best;

    /* Where each admitted task runs and each other one may run, in coarse time. */
    int16_t *lows;
    int16_t *highs;
    int shift;
};

void draft_init(struct draft *draft, struct plan *plan, const struct placement *homes,
                double bonus);

/* Frees all but `best`, which is then the caller's. */
void draft_finish(struct draft *draft);

/* In one move, a task may be lifted, put, or lifted and then put. */
void draft_lift(struct draft *draft, size_t index);
void draft_put(struct draft *draft, size_t index, struct placement placement);
void draft_commit(struct draft *draft);
void draft_undo(struct draft *draft);

/*
 * Lists, in order, up to `most` admitted tasks that run in [from, to), or others that may. On a
 * long timeline it may add some that only come close. It does not see the move under way.
 */
size_t draft_near(struct draft *draft, int64_t from, int64_t to, bool admitted, size_t *indexes,
                  size_t most);

#endif
