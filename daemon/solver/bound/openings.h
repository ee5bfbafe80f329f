/*
 * The starts at which each option fits by itself. Where earlier promises fill much of the capacity
 * these are few, and a bound that counted the other starts would lie far too high.
 */
#ifndef BOUND_OPENINGS_H
#define BOUND_OPENINGS_H

#include "daemon/solver/fit/ledger.h"

/* A run of starts, with both ends included. */
struct opening {
    int64_t first;
    int64_t last;
};

/* They hold every start that fits, and may hold more. Those of one option come in order. */
struct openings {
    struct opening *items;
    size_t allocated;
    size_t *begins; /* by option, and one more: where its openings begin in `items` */
};

/* Once the budget is used up, or if it is NULL, options get all the starts of their intervals. */
void openings_init(struct openings *openings, const struct problem *problem, struct budget *budget);
void openings_free(struct openings *openings);

#endif
