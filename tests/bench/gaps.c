/*
 * What the earliest gap costs in one queue of promises, and in one that is ten times as long. Every
 * job is released at once and placed as early as it fits. Before each search that is timed, one of
 * the latest promises is cancelled, so the ledger keeps changing. An argument picks the workloads
 * whose names contain it.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "common/base/rng.h"
#include "common/timeline/room.h"

enum {
    POOLS = 3,
    SEARCHES = 1000,
};

struct workload {
    const char *name;
    size_t promises; /* in the shorter queue */
    int64_t capacity;
    struct job_option (*draw)(struct rng *rng, int64_t capacity);
};

static int64_t log_uniform(struct rng *rng, int64_t low, int64_t high)
{
    return llround((double)low * pow((double)high / (double)low, rng_unit(rng)));
}

static struct job_option in_one_pool(struct stages stages)
{
    struct job_option option = {.weight = 1};
    uses_add(&option.uses, "", 0, stages);
    return option;
}

/* The jobs of daemon.py. */
static struct job_option two_stages(struct rng *rng, int64_t capacity)
{
    struct stages stages = {0};
    int64_t demand = rng_between(rng, 2, capacity / 2);
    stages_append(&stages, (struct stage){rng_between(rng, 1, 20), demand});
    int64_t duration = rng_between(rng, 1, 20);
    stages_append(&stages, (struct stage){duration, rng_between(rng, 1, demand)});
    return in_one_pool(stages);
}

static struct job_option dwindling(struct rng *rng, int64_t capacity, int64_t count)
{
    struct stages stages = {0};
    for (int64_t demand = log_uniform(rng, divide_up(capacity, 1000), capacity); count-- > 0;
         demand = rng_between(rng, divide_up(demand, 4), demand))
        stages_append(&stages, (struct stage){log_uniform(rng, 60, 86400), demand});
    return in_one_pool(stages);
}

static struct job_option one_stage(struct rng *rng, int64_t capacity)
{
    return dwindling(rng, capacity, 1);
}

static struct job_option several_stages(struct rng *rng, int64_t capacity)
{
    return dwindling(rng, capacity, rng_between(rng, 1, 5));
}

static struct job_option by_volume(struct rng *rng, int64_t capacity)
{
    struct job_option option = in_one_pool((struct stages){0});
    option.max_demand = log_uniform(rng, capacity / 50, capacity);
    option.volume = option.max_demand * log_uniform(rng, 60, 3600);
    return option;
}

static struct job_option some_by_volume(struct rng *rng, int64_t capacity)
{
    return rng_below(rng, 2) ? by_volume(rng, capacity) : one_stage(rng, capacity);
}

static struct job_option several_pools(struct rng *rng, int64_t capacity)
{
    struct job_option option = {.weight = 1};
    int64_t duration = log_uniform(rng, 60, 86400);
    for (size_t pool = 0; pool < POOLS; pool++) {
        struct stage stage = {duration, log_uniform(rng, 1, capacity)};
        uses_add(&option.uses, "", pool, stages_copy(&(struct stages){&stage, 1}));
    }
    return option;
}

struct promise {
    struct terms terms;
    struct placement placement;
};

struct costs {
    double search; /* microseconds */
    double take;
    double effort;
    double most_effort;
};

/* Adds what it cost to `costs`. */
static struct promise book(const struct workload *workload, struct rng *rng,
                           struct profile *const *ledgers, struct costs *costs)
{
    struct promise promise = {.terms.deadline = TIME_MAX};
    options_add(&promise.terms.options, workload->draw(rng, workload->capacity));
    int64_t effort = INT64_MAX;
    struct room room = {ledgers, &effort};
    double began = clock_steady_seconds();
    promise.placement = room_place(&room, &promise.terms);
    double found = clock_steady_seconds();
    room_take(&room, &promise.terms, &promise.placement);
    costs->take += (clock_steady_seconds() - found) * 1e6;
    costs->search += (found - began) * 1e6;
    costs->effort += (double)(INT64_MAX - effort);
    costs->most_effort = fmax(costs->most_effort, (double)(INT64_MAX - effort));
    return promise;
}

static void promise_free(struct promise *promise)
{
    placement_free(&promise->placement);
    options_free(&promise->terms.options);
}

static struct costs measure(const struct workload *workload, size_t count)
{
    struct rng rng = {1};
    struct costs costs = {0};
    struct profile *ledgers[POOLS];
    struct promise *promises = xcalloc(count, sizeof *promises);
    for (size_t i = 0; i < POOLS; i++)
        ledgers[i] = profile_new(workload->capacity);
    for (size_t i = 0; i < count; i++)
        promises[i] = book(workload, &rng, ledgers, &costs);
    costs = (struct costs){0};
    for (size_t i = 0; i < SEARCHES; i++) {
        struct promise *cancelled = &promises[count - 1 - rng_below(&rng, SEARCHES)];
        room_give_back(&(struct room){ledgers, NULL}, &cancelled->terms, &cancelled->placement);
        promise_free(cancelled);
        *cancelled = book(workload, &rng, ledgers, &costs);
    }
    for (size_t i = 0; i < count; i++)
        promise_free(&promises[i]);
    for (size_t i = 0; i < POOLS; i++)
        profile_free(ledgers[i]);
    free(promises);
    return (struct costs){costs.search / SEARCHES, costs.take / SEARCHES, costs.effort / SEARCHES,
                          costs.most_effort};
}

int main(int argc, char **argv)
{
    static const struct workload workloads[] = {
        {"two short stages", 10000, 100, two_stages},
        {"one stage, 8 units", 10000, 8, one_stage},
        {"one stage, 10^12 units", 10000, 1000000000000, one_stage},
        {"up to five stages", 10000, 1000, several_stages},
        {"volumes", 10000, 1000, by_volume},
        {"volumes among stages", 10000, 1000, some_by_volume},
        {"three pools", 3000, 64, several_pools},
    };
    for (size_t i = 0; i < COUNT_OF(workloads); i++) {
        if (argc > 1 && !strstr(workloads[i].name, argv[1]))
            continue;
        struct costs small = measure(&workloads[i], workloads[i].promises);
        struct costs large = measure(&workloads[i], 10 * workloads[i].promises);
        printf("%s, %zu promises and ten times that: a search %.1f and %.1f us, ratio %.1f; effort "
               "%.0f and %.0f, at most %.0f; "
               "taking %.2f and %.2f us\n",
               workloads[i].name, workloads[i].promises, small.search, large.search,
               large.search / small.search, small.effort, large.effort, large.most_effort,
               small.take, large.take);
        fflush(stdout);
    }
    return 0;
}
