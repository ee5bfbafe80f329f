/* The crudest prices: one rate for all time. They cost one pass, so every result has a bound. */
#ifndef SOLVER_CLEARING_H
#define SOLVER_CLEARING_H

#include "common/base/order.h"
#include "daemon/solver/problem.h"

struct clearing {
    double rate;  /* the weight per area of the first task that overflows the pool; else 0 */
    double bound; /* what that rate proves, as in prices.h */
};

/* `by_ratio` lists all tasks by falling weight per area. */
struct clearing clearing_of(const struct problem *problem, const struct ranked *by_ratio);

#endif
