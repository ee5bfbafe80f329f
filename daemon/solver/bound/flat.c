#include "daemon/solver/bound/flat.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"

#define ROUNDINGS_PER_TERM 4

static double free_area(const struct problem *problem, const struct supply *supply)
{
    double area = 0;
    for (size_t i = 0; i < supply->count; i++) {
        int64_t end = i + 1 < supply->count ? supply->steps[i + 1].time : problem->span;
        area += (double)supply->steps[i].value * (double)(end - supply->steps[i].time);
    }
    return area;
}

/* A use, as it competes for its resource. A task counts evenly in each of its options. */
struct claim {
    size_t resource;
    double area;
    double rate; /* the weight of its option for each unit of its area */
};

static size_t list_claims(const struct problem *problem, struct claim *claims, struct ranked *order)
{
    size_t count = 0;
    for (size_t n = 0; n < problem->option_count; n++) {
        const struct task_option *option = &problem->options[n];
        double rivals = (double)problem->tasks[option->task].option_count;
        for (const struct task_use *use = option->uses; use < option->uses + option->use_count;
             use++) {
            if (use->area == 0)
                continue;
            claims[count] =
                (struct claim){use->resource, use->area / rivals, option->weight / use->area};
            order[count] = (struct ranked){order_key(-claims[count].rate), count};
            count++;
        }
    }
    order_sort(order, count);
    return count;
}

/* Fills each resource by itself, best claims first, and takes the rate of the one that overflows.
 */
static void find_overflows(const struct problem *problem, double *rates)
{
    struct claim *claims = xresize(NULL, problem->use_count, sizeof *claims);
    struct ranked *order = xresize(NULL, problem->use_count, sizeof *order);
    double *room = xresize(NULL, problem->resources, sizeof *room);
    for (size_t r = 0; r < problem->resources; r++)
        room[r] = free_area(problem, &problem->supplies[r]);
    size_t count = list_claims(problem, claims, order);
    for (size_t i = 0; i < count; i++) {
        struct claim claim = claims[order[i].index];
        room[claim.resource] -= claim.area;
        if (room[claim.resource] < 0 && rates[claim.resource] == 0)
            rates[claim.resource] = claim.rate;
    }
    free(room);
    free(order);
    free(claims);
}

/* An option pays in every resource that overflows, so those share the price between them. */
double *flat_rates(const struct problem *problem)
{
    double *rates = xcalloc(problem->resources, sizeof *rates);
    find_overflows(problem, rates);
    double priced_uses = 0;
    double priced_options = 0;
    for (size_t n = 0; n < problem->option_count; n++) {
        double before = priced_uses;
        for (size_t u = 0; u < problem->options[n].use_count; u++)
            priced_uses += rates[problem->options[n].uses[u].resource] > 0;
        priced_options += priced_uses > before;
    }
    for (size_t r = 0; r < problem->resources && priced_uses > 0; r++)
        rates[r] *= priced_options / priced_uses;
    return rates;
}

double flat_bound(const struct problem *problem)
{
    double *rates = flat_rates(problem);
    double bound = 0;
    size_t terms = problem->supply_steps;
    for (size_t r = 0; r < problem->resources; r++)
        bound += rates[r] * free_area(problem, &problem->supplies[r]);
    for (size_t i = 0; i < problem->count; i++) {
        double best = 0;
        for (size_t k = 0; k < problem->tasks[i].option_count; k++) {
            const struct task_option *option = &problem->tasks[i].options[k];
            double surplus = option->weight;
            for (size_t u = 0; u < option->use_count; u++) {
                surplus -= rates[option->uses[u].resource] * option->uses[u].area;
                terms += option->uses[u].stages.count + 1;
            }
            best = fmax(best, surplus);
        }
        bound += best;
    }
    free(rates);
    return bound + ROUNDINGS_PER_TERM * (double)terms * DBL_EPSILON * problem->total_weight;
}
