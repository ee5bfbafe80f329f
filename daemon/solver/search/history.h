/* Changes a plan one move at a time. It can take a move back, and remembers the best state. */
#ifndef SEARCH_HISTORY_H
#define SEARCH_HISTORY_H

#include "daemon/solver/search/neighbours.h"

struct history {
    struct plan *plan;
    struct neighbours neighbours;  /* as of the last move that was kept */
    const struct placement *homes; /* may be NULL; a task that is at its home earns the bonus */
    double bonus;

    double move_gain; /* by the move under way */
    double gain;      /* since the beginning */
    double best_gain;
    struct placement *best;
    uint64_t *unlike_best; /* a bit a task */

    struct change {
        size_t index;
        struct placement lifted; /* not admitted if the task was put */
    } * changes;
    size_t change_count;
};

void history_init(struct history *history, struct plan *plan, const struct placement *homes,
                  double bonus);

/* Frees all but `best`, which is then the caller's. */
void history_finish(struct history *history);

/* In one move, a task may be lifted, put, or lifted and then put. */
void history_lift(struct history *history, size_t index);
void history_put(struct history *history, size_t index, struct placement placement);
void history_keep_move(struct history *history);
void history_undo_move(struct history *history);

#endif
