/*
 * Ruin and recreate, with annealing. A move lifts a few neighbouring tasks, or those in the way of
 * one that it forces in, and then puts back whatever fits, bulky tasks first.
 */
#ifndef SEARCH_ANNEAL_H
#define SEARCH_ANNEAL_H

#include "daemon/solver/search/sweep.h"

#define MOVE_EFFORT_MAX                                                                            \
    1000000 /* a move's searches give up then, so that it overruns no budget                       \
             */

/* A slice_method, which makes moves in the slice's climate. */
void anneal(struct search *slice, struct budget *budget);

#endif
