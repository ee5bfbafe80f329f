/* One move of the annealing, in its two halves: ruin and recreate. */
#ifndef SEARCH_MOVE_H
#define SEARCH_MOVE_H

#include "common/base/rng.h"
#include "daemon/solver/search/cooling.h"
#include "daemon/solver/search/guide.h"
#include "daemon/solver/search/history.h"

struct move {
    struct history *history;
    struct plan *plan; /* the history's */
    const struct guide *guide;
    struct rng rng;
    const struct climate *climate;
    size_t *nearby; /* scratch, one entry a task */
    struct candidate {
        size_t index;
        size_t option;
        int64_t first; /* the starts that are worth trying */
        int64_t last;
        double weight; /* the most that it can add */
        float priority;
    } * candidates; /* scratch, one entry an option */

    /* Of the move under way. */
    struct region freed;
    double freed_cost;
};

/* Begins a move by lifting some tasks, and perhaps putting one. Returns false at a dead end. */
bool ruin(struct move *move);

/* Fills the room. Returns whether the move gains `least` or more; gives up once it cannot. */
bool recreate(struct move *move, double least);

static inline bool move_chance(struct move *move, double probability)
{
    return rng_unit(&move->rng) < probability;
}

static inline void move_put(struct move *move, size_t index, struct placement placement)
{
    history_put(move->history, index, placement);
    move->freed_cost -= guide_advice(move->guide, plan_option(move->plan, index))->cost;
}

#endif
