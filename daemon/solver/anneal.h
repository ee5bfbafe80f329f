/*
 * Ruin and recreate, with annealing. A move lifts a few neighbouring tasks, or those in the way of
 * one that it forces in, and then puts back whatever fits in a noisy order of merit.
 */
#ifndef SOLVER_ANNEAL_H
#define SOLVER_ANNEAL_H

#include "common/rng.h"
#include "daemon/solver/draft.h"

/* Logarithms of a task's weight and of the cost of its capacity. */
struct merit {
    float weight;
    float cost;
    float price;
};

/* A move that loses this much weight is kept with probability 1/e. */
struct temperatures {
    double first;
    double last;
    double rebate;
};

/* The draft's tasks must come most promising first, each with its merit. */
void anneal(struct draft *draft, const struct merit *merits, struct temperatures temperatures,
            struct rng *rng, struct budget *budget);

#endif
