/* What the LP's prices say about each task, in the form in which the search uses it. */
#ifndef SOLVER_MERIT_H
#define SOLVER_MERIT_H

#include "common/base/order.h"
#include "daemon/solver/problem.h"

struct merit {
    double cost; /* of the capacity that the task takes, at its cheapest start */
    float bulk;  /* the logarithm of a mix of weight and cost; bulky tasks are placed first */
};

struct merits {
    struct merit *items;      /* one a task */
    struct ranked *promising; /* all tasks, with those likeliest to be in a good plan first */
};

/* `costs` has one entry a task. */
struct merits merits_new(const struct problem *problem, const double *costs);
void merits_free(struct merits *merits);

#endif
