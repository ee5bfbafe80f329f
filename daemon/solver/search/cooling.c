#include "daemon/solver/search/cooling.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"

/* The search cools from a part of the weight of a heavy task to a part of that of a typical one. */
#define HOTTEST_PART 0.055
#define COLDEST_PART 0.028

/*
 * Tasks that weigh only a few temperatures come and go at random, and would just get in the way of
 * heavy ones. They are set aside, as long as they are a small part of the plan's weight.
 */
#define ASIDE_TEMPERATURES 3
#define ASIDE_PART_MAX 0.2
#define ASIDE_UNTIL 0.85 /* the progress by which all are back */

/* The weight of the task at which the lightest admitted ones add up to `part` of the plan. */
static double weight_at_part(const struct plan *plan, double part)
{
    struct ranked *order = xresize(NULL, plan->count, sizeof *order);
    size_t count = 0;
    for (size_t i = 0; i < plan->count; i++)
        if (plan->placements[i].admitted)
            order[count++] = (struct ranked){order_key(plan_option(plan, i)->weight), i};
    order_sort(order, count);
    double weight = 0;
    double sum = 0;
    for (size_t i = 0; i < count && sum <= part * plan->weight; i++) {
        weight = plan_option(plan, order[i].index)->weight;
        sum += weight;
    }
    free(order);
    return weight;
}

struct cooling cooling_for(const struct plan *plan)
{
    double count = 0;
    double squares = 0;
    double logarithms = 0;
    for (size_t i = 0; i < plan->count; i++) {
        if (!plan->placements[i].admitted)
            continue;
        count++;
        squares += plan_option(plan, i)->weight * plan_option(plan, i)->weight;
        logarithms += log(plan_option(plan, i)->weight);
    }
    if (count == 0)
        return (struct cooling){.hottest = 1, .coldest = 1};
    double heavy = squares / plan->weight;    /* the mean, with each task counted by its weight */
    double typical = exp(logarithms / count); /* the geometric mean */
    return (struct cooling){HOTTEST_PART * heavy, COLDEST_PART * typical,
                            weight_at_part(plan, ASIDE_PART_MAX), plan->weight / heavy};
}

static double temperature_at(const struct cooling *cooling, double progress)
{
    return cooling->hottest * pow(cooling->coldest / cooling->hottest, progress);
}

struct climate cooling_climate(const struct cooling *cooling, struct style style, double from,
                               double to)
{
    struct climate climate = {.first_temperature = temperature_at(cooling, from),
                              .last_temperature = temperature_at(cooling, to),
                              .style = style};
    climate.style.rebate *= 1 - to * to;
    if (to <= ASIDE_UNTIL)
        climate.least_weight =
            fmin(ASIDE_TEMPERATURES * climate.first_temperature, cooling->heaviest_aside);
    return climate;
}
