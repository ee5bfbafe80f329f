/*
 * Ruin and recreate, with annealing. A move lifts a few neighbouring tasks, or those in the way of
 * one that it forces in, and then puts back whatever fits, bulky tasks first.
 */
#ifndef SOLVER_ANNEAL_H
#define SOLVER_ANNEAL_H

#include "daemon/solver/cooling.h"
#include "daemon/solver/move.h"

/* The draft's tasks must come most promising first, each with its merit. */
void anneal(struct draft *draft, const struct merit *merits, const struct climate *climate,
            uint64_t seed, struct budget *budget);

#endif
