#include "daemon/planner/price/reserve.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/price/price.h"

struct reserve {
    const struct pools *pools;
    struct accounts *accounts;
    const struct planner_listener *listener;
    struct price **by_resource;
    size_t count;
};

struct reserve *reserve_new(const struct pools *pools, struct accounts *accounts,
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
    for (; reserve->count <= resource; reserve->count++)
        reserve->by_resource[reserve->count] =
            price_new(pools_of_resource(reserve->pools, reserve->count));
    return reserve->by_resource[resource];
}

/* Each pool sees the job's whole weight, as if it were the only one that the job could lack. */
static struct sample sample_of(const struct job *job, const struct account *account,
                               const struct job_option *option, size_t use)
{
    double area = fmax(1, option_area(option, use));
    int64_t length = option_shortest(option);
    return (struct sample){.job = job->id,
                           .account = account,
                           .arrival = job->submitted,
                           .release = max64(job->terms.release, job->submitted),
                           .deadline = job->terms.deadline,
                           .length = length,
                           .demand = area / (double)length,
                           .density = option->weight / area,
                           .area = area};
}

/* Teaches the pools of the first option. Returns the job that the first of them forgets. */
static int64_t teach(struct reserve *reserve, const struct job *job, const struct account *account,
                     double area_in_first)
{
    const struct job_option *option = job->terms.options.items;
    double copies = area_in_first / sample_of(job, account, option, 0).area;
    int64_t forgotten = 0;
    for (size_t use = option->uses.count; use-- > 0;) {
        struct sample sample = sample_of(job, account, option, use);
        sample.area *= copies;
        forgotten = price_learn(price_in(reserve, option->uses.items[use].resource), &sample);
    }
    return forgotten;
}

/* Returns whether the job was taken as a sample. */
static bool learn_from(struct reserve *reserve, const struct live_job *live, size_t together)
{
    const struct job *job = &live->job;
    const struct job_option *option = job->terms.options.items;
    size_t resource = option->uses.items[0].resource;
    if (option->weight_source == WEIGHT_BY_DEFAULT ||
        !pools_of_resource(reserve->pools, resource)->settings.reserve_price)
        return false;
    double copies = price_pick(price_in(reserve, resource), job, together);
    if (copies == 0)
        return false;
    double area = copies * sample_of(job, live->account, option, 0).area;
    int64_t forgotten = teach(reserve, job, live->account, area);
    if (reserve->listener->price_learnt)
        reserve->listener->price_learnt(reserve->listener->context, job->id, area, forgotten);
    return true;
}

/* Only one at a time, so that a window of many pools does not hold up the daemon. */
static void refresh_stalest(struct reserve *reserve, int64_t now)
{
    struct price *stalest = reserve->by_resource[0];
    for (size_t i = 1; i < reserve->count; i++)
        if (price_backlog(reserve->by_resource[i]) > price_backlog(stalest))
            stalest = reserve->by_resource[i];
    if (price_backlog(stalest) > 0)
        price_refresh(stalest, now);
}

void reserve_learn(struct reserve *reserve, struct live_job *const *jobs, size_t count)
{
    bool has_learnt = false;
    for (size_t i = 0; i < count; i++)
        has_learnt |= learn_from(reserve, jobs[i], count);
    if (has_learnt)
        refresh_stalest(reserve, jobs[count - 1]->job.submitted);
}

void reserve_restore(struct reserve *reserve, const struct job *job, const struct account *account,
                     double area)
{
    teach(reserve, job, account, area);
}

double reserve_level(struct reserve *reserve, const struct pool *pool, int64_t now_ms)
{
    return price_level(price_in(reserve, pool->resource), now_ms / 1000);
}

/* To three digits. */
static double round_up(double weight)
{
    double exponent = floor(log10(weight)) - 2;
    double unit = pow(10, fabs(exponent));
    return exponent < 0 ? ceil(weight * unit) / unit : ceil(weight / unit) * unit;
}

/* Each pool's price was found as if it alone were short, so only the highest cost is due. */
double reserve_clearing_weight(struct reserve *reserve, const struct job *job, size_t option,
                               int64_t start, int64_t now_ms)
{
    const struct job_option *chosen = &job->terms.options.items[option];
    bool is_patient = job->state == JOB_PENDING && job->decide_by >= start;
    double cost = 0;
    for (size_t use = 0; use < chosen->uses.count; use++) {
        struct price *price = price_in(reserve, chosen->uses.items[use].resource);
        if (price_level(price, now_ms / 1000) == 0)
            continue;
        struct sample sample =
            sample_of(job, accounts_find(reserve->accounts, job->client), chosen, use);
        sample.arrival = now_ms / 1000;
        sample.release = max64(start, sample.arrival);
        cost = fmax(cost, price_cost(price, &sample, is_patient));
    }
    return chosen->weight >= cost ? 0 : fmin(round_up(cost), WEIGHT_MAX);
}

int64_t reserve_review_ms(struct reserve *reserve, const struct job *job, int64_t now_ms)
{
    int64_t wait_ms = INT64_MAX;
    for (size_t i = 0; i < job->terms.options.count; i++) {
        const struct uses *uses = &job->terms.options.items[i].uses;
        for (size_t use = 0; use < uses->count; use++)
            wait_ms = min64(wait_ms, price_review_ms(price_in(reserve, uses->items[use].resource)));
    }
    return now_ms + wait_ms;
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
