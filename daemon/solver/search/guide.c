#include "daemon/solver/search/guide.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/invariant.h"

/* Capacity that the LP gives away still takes room. Any small part of the mean price will do. */
#define FLOOR_PART 0.1

#define MARKUP 1.8 /* real plans leave gaps, which makes capacity dearer than in the LP */

static double floor_rate(const struct problem *problem, const double *costs)
{
    double cost = 0;
    double size = 0;
    for (size_t n = 0; n < problem->option_count; n++) {
        cost += isfinite(costs[n]) ? costs[n] : 0;
        size += problem->options[n].size;
    }
    return FLOOR_PART * (cost > 0 ? cost : problem->total_weight) / size;
}

/* Returns the most surplus for its cost that any of the task's options has. */
static double advise(struct guide *guide, const struct task *task, const double *costs, double rate)
{
    struct ranked order[OPTIONS_MAX];
    assert(task->option_count <= OPTIONS_MAX);
    size_t first = option_number(guide->problem, task->options);
    double best = -INFINITY;
    for (size_t k = 0; k < task->option_count; k++) {
        const struct task_option *option = &task->options[k];
        double cost = costs[first + k];
        double full_cost = cost + rate * option->size;
        guide->advice[first + k] = (struct advice){cost, (float)log(option->weight * full_cost), 0};
        order[k] = (struct ranked){order_key(full_cost - option->weight), k};
        if (isfinite(cost))
            best = fmax(best, (option->weight - MARKUP * cost) / full_cost);
    }
    order_sort(order, task->option_count);
    for (size_t k = 0; k < task->option_count; k++)
        guide->advice[first + k].preferred = (uint8_t)order[k].index;
    return best;
}

struct guide guide_new(const struct problem *problem, const double *costs)
{
    struct guide guide = {problem, xresize(NULL, problem->option_count, sizeof *guide.advice),
                          xresize(NULL, problem->count, sizeof *guide.likeliest)};
    double rate = floor_rate(problem, costs);
    for (size_t i = 0; i < problem->count; i++)
        guide.likeliest[i] =
            (struct ranked){order_key(-advise(&guide, &problem->tasks[i], costs, rate)), i};
    order_sort(guide.likeliest, problem->count);
    return guide;
}

void guide_free(struct guide *guide)
{
    free(guide->advice);
    free(guide->likeliest);
}
