/* A solution of the LP: how much of each option runs from each start. */
#ifndef BOUND_FRACTIONAL_H
#define BOUND_FRACTIONAL_H

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/model/stages.h"

struct column {
    size_t option; /* its number in the problem */
    int64_t start;
    double amount; /* the paper's y; the amounts of one task sum to at most 1 */
};

/* Zeroed, it is empty. */
struct fractional {
    struct column *columns;
    size_t count;
    size_t allocated;
};

static inline void fractional_add(struct fractional *solution, struct column column)
{
    solution->columns =
        xgrow(solution->columns, &solution->allocated, solution->count + 1, sizeof column);
    solution->columns[solution->count++] = column;
}

static inline void fractional_free(struct fractional *solution)
{
    free(solution->columns);
    *solution = (struct fractional){0};
}

#endif
