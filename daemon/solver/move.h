/* One move of the annealing, in its two halves: ruin and recreate. */
#ifndef SOLVER_MOVE_H
#define SOLVER_MOVE_H

#include "common/base/rng.h"
#include "daemon/solver/draft.h"
#include "daemon/solver/merit.h"

struct move {
    struct draft *draft;
    struct plan *plan; /* the draft's */
    const struct merit *merits;
    struct rng rng;
    double rebate;  /* see struct climate */
    size_t *nearby; /* scratch, one entry a task */
    struct candidate {
        size_t index;
        int64_t first; /* the starts that are worth trying */
        int64_t last;
        float priority;
    } * candidates; /* likewise */

    /* Of the move under way. */
    int64_t from; /* where it has freed capacity */
    int64_t to;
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
    move->freed_cost -= move->merits[index].cost;
    draft_put(move->draft, index, placement);
}

#endif
