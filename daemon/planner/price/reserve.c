#include "daemon/planner/price/reserve.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/price/price.h"

struct reserve {
    const struct pools *pools;
    const struct accounts *accounts;
    const struct planner_listener *listener;
    struct price **by_resource;
    size_t count;
};

struct reserve *reserve_new(const struct pools *pools, const struct accounts *accounts,
                            const struct planner_listener *listener)
{
    return xcopy(&(struct reserve){.pools = pools, .accounts = accounts, .listener = listener}, 1,
                 sizeof(struct reserve));
}

void reserve_free(struct reserve *reserve)
{
    for (size_t i = 0; i < reserve->count; i++)
        price_free(reserve->by_resource[i]);
    free(reserve->by_resource);
    free(reserve);
}

static struct price *price_in(struct reserve *reserve, size_t resource)
{
    if (resource >= reserve->count)
        reserve->by_resource = xresize(reserve->by_resource, resource + 1, sizeof(struct price *));
    while (reserve->count <= resource)
        reserve->by_resource[reserve->count++] = price_new();
    return reserve->by_resource[resource];
}

/* The weight is spread evenly over the pools of the first option. Returns the job to forget. */
static int64_t teach(struct reserve *reserve, const struct job *job, size_t account, double area)
{
    const struct job_option *option = job->terms.options.items;
    int64_t forgotten = 0;
    for (size_t use = option->uses.count; use-- > 0;)
        forgotten =
            price_learn(price_in(reserve, option->uses.items[use].resource), job, use,
                        area * option_area(option, use) / fmax(1, option_area(option, 0)), account);
    return forgotten;
}

static double area_to_learn(const struct reserve *reserve, const struct job *job)
{
    const struct job_option *option = job->terms.options.items;
    const struct pool *pool = pools_of_resource(reserve->pools, option->uses.items[0].resource);
    return option->weight_source != WEIGHT_BY_DEFAULT && pool->settings.reserve_price
               ? option_area(option, 0)
               : 0;
}

/*
 * A few jobs stand for all of a large window, so that the price's memory spans many windows. One
 * is picked each time that the running total of area passes another equal part.
 */
void reserve_learn(struct reserve *reserve, struct live_job *const *jobs, size_t count)
{
    double total = 0;
    size_t weighted = 0;
    for (size_t i = 0; i < count; i++) {
        total += area_to_learn(reserve, &jobs[i]->job);
        weighted += area_to_learn(reserve, &jobs[i]->job) > 0;
    }
    double part = total / PRICE_SAMPLES_A_WINDOW;
    double running = part / 2;
    for (size_t i = 0; i < count; i++) {
        double area = area_to_learn(reserve, &jobs[i]->job);
        if (weighted > PRICE_SAMPLES_A_WINDOW) {
            running += area;
            area = floor(running / part) * part;
            running -= area;
        }
        if (area <= 0)
            continue;
        int64_t forgotten = teach(reserve, &jobs[i]->job, jobs[i]->account->index, area);
        if (reserve->listener->price_learnt)
            reserve->listener->price_learnt(reserve->listener->context, jobs[i]->job.id, area,
                                            forgotten);
    }
}

void reserve_restore(struct reserve *reserve, const struct job *job, const struct account *account,
                     double area)
{
    teach(reserve, job, account->index, area);
}

static const struct price *refreshed(struct reserve *reserve, size_t resource, int64_t now_ms)
{
    const struct pool *pool = pools_of_resource(reserve->pools, resource);
    if (!pool->settings.reserve_price)
        return NULL;
    struct market market = {capacity_highest_from(&pool->capacity, now_ms / 1000),
                            reserve->accounts, accounts_count(reserve->accounts)};
    price_refresh(price_in(reserve, resource), &market, now_ms / 1000);
    return price_in(reserve, resource);
}

double reserve_level(struct reserve *reserve, const struct pool *pool, int64_t now_ms)
{
    return price_level(refreshed(reserve, pool->resource, now_ms));
}

static double round_up(double weight)
{
    double exponent = floor(log10(weight)) - 2;
    double unit = pow(10, fabs(exponent));
    return exponent < 0 ? ceil(weight * unit) / unit : ceil(weight / unit) * unit;
}

double reserve_clearing_weight(struct reserve *reserve, const struct job *job, size_t option,
                               int64_t start, int64_t now_ms)
{
    const struct job_option *chosen = &job->terms.options.items[option];
    double weight = 0;
    for (size_t use = 0; use < chosen->uses.count; use++)
        weight += price_cost(refreshed(reserve, chosen->uses.items[use].resource, now_ms), job,
                             chosen, use, start);
    return weight < WEIGHT_MIN ? 0 : fmin(round_up(weight), WEIGHT_MAX);
}

int64_t reserve_review_ms(struct reserve *reserve, const struct job *job, int64_t now_ms)
{
    int64_t review_ms = INT64_MAX;
    for (size_t i = 0; i < job->terms.options.count; i++) {
        const struct uses *uses = &job->terms.options.items[i].uses;
        for (size_t use = 0; use < uses->count; use++)
            review_ms = min64(
                review_ms, price_review_ms(price_in(reserve, uses->items[use].resource), now_ms));
    }
    return review_ms;
}

struct shortfall reserve_rule_out(struct reserve *reserve, const struct job *job,
                                  struct terms *terms, int64_t now_ms)
{
    struct job_option *options = terms->options.items;
    struct shortfall nearest = {0};
    bool is_below[OPTIONS_MAX];
    bool any_clears = false;
    for (size_t i = 0; i < terms->options.count; i++) {
        double weight = options[i].weight;
        double clearing = reserve_clearing_weight(reserve, job, i, terms->release, now_ms);
        is_below[i] = weight == 0 || weight < clearing;
        any_clears |= !is_below[i];
        if (weight > 0 && weight * nearest.clearing_weight >= nearest.weight * clearing)
            nearest = (struct shortfall){weight, clearing};
    }
    for (size_t i = 0; any_clears && i < terms->options.count; i++)
        options[i].weight = is_below[i] ? 0 : options[i].weight;
    return any_clears ? (struct shortfall){0} : nearest;
}
