#include "daemon/planner/price/prices.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/price/price.h"

struct prices {
    const struct pools *pools;
    const struct accounts *accounts;
    const struct planner_listener *listener;
    struct price **by_resource;
    size_t count;
};

struct prices *prices_new(const struct pools *pools, const struct accounts *accounts,
                          const struct planner_listener *listener)
{
    return xcopy(&(struct prices){.pools = pools, .accounts = accounts, .listener = listener}, 1,
                 sizeof(struct prices));
}

void prices_free(struct prices *prices)
{
    for (size_t i = 0; i < prices->count; i++)
        price_free(prices->by_resource[i]);
    free(prices->by_resource);
    free(prices);
}

static struct price *price_in(struct prices *prices, size_t resource)
{
    if (resource >= prices->count)
        prices->by_resource = xresize(prices->by_resource, resource + 1, sizeof(struct price *));
    while (prices->count <= resource)
        prices->by_resource[prices->count++] = price_new();
    return prices->by_resource[resource];
}

/* The weight is spread evenly over the pools of the first option. Returns the job to forget. */
static int64_t teach(struct prices *prices, const struct job *job, size_t account, double area)
{
    const struct job_option *option = job->terms.options.items;
    int64_t forgotten = 0;
    for (size_t use = option->uses.count; use-- > 0;)
        forgotten =
            price_learn(price_in(prices, option->uses.items[use].resource), job, use,
                        area * option_area(option, use) / fmax(1, option_area(option, 0)), account);
    return forgotten;
}

static double area_to_learn(const struct prices *prices, const struct job *job)
{
    const struct job_option *option = job->terms.options.items;
    const struct pool *pool = pools_of_resource(prices->pools, option->uses.items[0].resource);
    return option->weight_source != WEIGHT_BY_DEFAULT && pool->settings.reserve_price
               ? option_area(option, 0)
               : 0;
}

/*
 * A few jobs stand for all of a large window, so that the price's memory spans many windows. One
 * is picked each time that the running total of area passes another equal part.
 */
void prices_learn(struct prices *prices, struct live_job *const *jobs, size_t count)
{
    double total = 0;
    size_t weighted = 0;
    for (size_t i = 0; i < count; i++) {
        total += area_to_learn(prices, &jobs[i]->job);
        weighted += area_to_learn(prices, &jobs[i]->job) > 0;
    }
    double part = total / PRICE_SAMPLES_A_WINDOW;
    double running = part / 2;
    for (size_t i = 0; i < count; i++) {
        double area = area_to_learn(prices, &jobs[i]->job);
        if (weighted > PRICE_SAMPLES_A_WINDOW) {
            running += area;
            area = floor(running / part) * part;
            running -= area;
        }
        if (area <= 0)
            continue;
        int64_t forgotten = teach(prices, &jobs[i]->job, jobs[i]->account->index, area);
        if (prices->listener->price_learnt)
            prices->listener->price_learnt(prices->listener->context, jobs[i]->job.id, area,
                                           forgotten);
    }
}

void prices_restore(struct prices *prices, const struct job *job, const struct account *account,
                    double area)
{
    teach(prices, job, account->index, area);
}

static const struct price *refreshed(struct prices *prices, size_t resource, int64_t now_ms)
{
    const struct pool *pool = pools_of_resource(prices->pools, resource);
    if (!pool->settings.reserve_price)
        return NULL;
    struct market market = {capacity_highest_from(&pool->capacity, now_ms / 1000), prices->accounts,
                            accounts_count(prices->accounts)};
    price_refresh(price_in(prices, resource), &market, now_ms / 1000);
    return price_in(prices, resource);
}

double prices_level(struct prices *prices, const struct pool *pool, int64_t now_ms)
{
    return price_level(refreshed(prices, pool->resource, now_ms));
}

static double round_up(double weight)
{
    double exponent = floor(log10(weight)) - 2;
    double unit = pow(10, fabs(exponent));
    return exponent < 0 ? ceil(weight * unit) / unit : ceil(weight / unit) * unit;
}

double prices_clearing_weight(struct prices *prices, const struct job *job, size_t option,
                              int64_t start, int64_t now_ms)
{
    const struct job_option *chosen = &job->terms.options.items[option];
    double weight = 0;
    for (size_t use = 0; use < chosen->uses.count; use++)
        weight += price_cost(refreshed(prices, chosen->uses.items[use].resource, now_ms), job,
                             chosen, use, start);
    return weight < WEIGHT_MIN ? 0 : fmin(round_up(weight), WEIGHT_MAX);
}

int64_t prices_review_ms(struct prices *prices, const struct job *job, int64_t now_ms)
{
    int64_t review_ms = INT64_MAX;
    for (size_t i = 0; i < job->terms.options.count; i++) {
        const struct uses *uses = &job->terms.options.items[i].uses;
        for (size_t use = 0; use < uses->count; use++)
            review_ms = min64(review_ms,
                              price_review_ms(price_in(prices, uses->items[use].resource), now_ms));
    }
    return review_ms;
}

struct shortfall prices_rule_out(struct prices *prices, const struct job *job, struct terms *terms,
                                 int64_t now_ms)
{
    struct job_option *options = terms->options.items;
    struct shortfall nearest = {0};
    bool is_below[OPTIONS_MAX];
    bool any_clears = false;
    for (size_t i = 0; i < terms->options.count; i++) {
        double weight = options[i].weight;
        double clearing = prices_clearing_weight(prices, job, i, terms->release, now_ms);
        is_below[i] = weight == 0 || weight < clearing;
        any_clears |= !is_below[i];
        if (weight > 0 && weight * nearest.clearing_weight >= nearest.weight * clearing)
            nearest = (struct shortfall){weight, clearing};
    }
    for (size_t i = 0; any_clears && i < terms->options.count; i++)
        options[i].weight = is_below[i] ? 0 : options[i].weight;
    return any_clears ? (struct shortfall){0} : nearest;
}
