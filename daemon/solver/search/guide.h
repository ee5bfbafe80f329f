/* What the prices say about each option and task, in the form in which the search uses it. */
#ifndef SEARCH_GUIDE_H
#define SEARCH_GUIDE_H

#include <math.h>

#include "common/base/order.h"
#include "daemon/solver/model/problem.h"

/* There is one entry an option. */
struct advice {
    double cost;       /* of the option at its cheapest start; infinite if it fits nowhere */
    float bulk;        /* the logarithm of weight times cost; bulky tasks are placed first */
    uint8_t preferred; /* in a task's nth entry, the index of its nth best option */
};

struct guide {
    const struct problem *problem;
    struct advice *advice;
    struct ranked *likeliest; /* all tasks, with those likeliest to be in a good plan first */
};

/* `costs` has one entry an option. */
struct guide guide_new(const struct problem *problem, const double *costs);
void guide_free(struct guide *guide);

static inline const struct advice *guide_advice(const struct guide *guide,
                                                const struct task_option *option)
{
    return &guide->advice[option_number(guide->problem, option)];
}

/* Whether the option would fit if no other task were admitted. */
static inline bool guide_has_hope(const struct guide *guide, const struct task_option *option)
{
    return isfinite(guide_advice(guide, option)->cost);
}

/* The nth best option of a task. */
static inline const struct task_option *guide_option(const struct guide *guide,
                                                     const struct task *task, size_t n)
{
    return &task->options[guide_advice(guide, task->options)[n].preferred];
}

#endif
