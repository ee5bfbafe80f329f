/*
 * Ruin and recreate, with annealing. A move lifts a few neighbouring tasks, or those in the way of
 * one that it forces in, and then puts back whatever fits, bulky tasks first.
 */
#ifndef SEARCH_ANNEAL_H
#define SEARCH_ANNEAL_H

#include "daemon/solver/search/cooling.h"
#include "daemon/solver/search/move.h"

/* The history's tasks must come likeliest first. */
void anneal(struct history *history, const struct guide *guide, const struct climate *climate,
            uint64_t seed, struct budget *budget);

#endif
