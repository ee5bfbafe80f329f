#include "daemon/solver/merit.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"

/* Capacity that the LP gives away still takes room, so all of it costs this part of the mean. */
#define FLOOR_SHARE 0.1

/* A task's promise is (weight - MARKUP * cost) / cost ^ PROMISE_DAMPING. */
#define MARKUP 1.8 /* real plans leave gaps, which makes capacity dearer than in the LP */
#define PROMISE_DAMPING 0.7

/* A task's bulk is weight * cost ^ BULK_EXPONENT. */
#define BULK_EXPONENT 0.7

static double floor_rate(const struct problem *problem, const double *costs)
{
    double cost = 0;
    double area = 0;
    for (size_t i = 0; i < problem->count; i++) {
        cost += costs[i];
        area += problem->tasks[i].area;
    }
    return FLOOR_SHARE * (cost > 0 ? cost : problem->total_weight) / area;
}

struct merits merits_new(const struct problem *problem, const double *costs)
{
    struct merits merits = {xresize(NULL, problem->count, sizeof *merits.items),
                            xresize(NULL, problem->count, sizeof *merits.promising)};
    double rate = floor_rate(problem, costs);
    for (size_t i = 0; i < problem->count; i++) {
        const struct task *task = &problem->tasks[i];
        double log_cost = log(costs[i] + rate * task->area);
        double promise = (task->weight - MARKUP * costs[i]) / exp(PROMISE_DAMPING * log_cost);
        double bulk = log(task->weight) + BULK_EXPONENT * log_cost;
        merits.items[i] = (struct merit){costs[i], (float)bulk};
        merits.promising[i] = (struct ranked){order_key(-promise), i};
    }
    order_sort(merits.promising, problem->count);
    return merits;
}

void merits_free(struct merits *merits)
{
    free(merits->items);
    free(merits->promising);
}
