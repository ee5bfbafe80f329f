#include "tests/unit/solver_cases.h"

#include <stdlib.h>

#include "common/base/alloc.h"

size_t case_add_resource(struct instance *instance, int64_t capacity)
{
    instance->free = xresize(instance->free, instance->resource_count + 1, sizeof *instance->free);
    instance->free[instance->resource_count] = profile_new(capacity);
    return instance->resource_count++;
}

struct instance case_new(int64_t capacity)
{
    struct instance instance = {0};
    case_add_resource(&instance, capacity);
    return instance;
}

void case_free(struct instance *instance)
{
    for (size_t i = 0; i < instance->job_count; i++)
        options_free(&instance->jobs[i].options);
    for (size_t r = 0; r < instance->resource_count; r++)
        profile_free(instance->free[r]);
    free(instance->free);
    free(instance->jobs);
}

static void add_job(struct instance *instance, int64_t release, int64_t deadline)
{
    instance->jobs = xresize(instance->jobs, instance->job_count + 1, sizeof *instance->jobs);
    instance->jobs[instance->job_count++] =
        (struct terms){.release = release, .deadline = deadline};
}

static struct job_option *add_bare_option(struct instance *instance, double weight)
{
    struct job_options *options = &instance->jobs[instance->job_count - 1].options;
    options_add(options, (struct job_option){.weight = weight});
    return &options->items[options->count - 1];
}

void case_add_use(struct job_option *option, size_t resource, const int64_t *pairs)
{
    struct stages stages = {0};
    for (; pairs && *pairs; pairs += 2)
        stages_append(&stages, (struct stage){pairs[0], pairs[1]});
    uses_add(&option->uses, "", resource, stages);
}

struct job_option *case_add_option(struct instance *instance, double weight, size_t resource,
                                   const int64_t *pairs)
{
    struct job_option *option = add_bare_option(instance, weight);
    case_add_use(option, resource, pairs);
    return option;
}

struct job_option *case_add(struct instance *instance, int64_t release, int64_t deadline,
                            double weight, const int64_t *pairs)
{
    add_job(instance, release, deadline);
    return case_add_option(instance, weight, 0, pairs);
}

struct instance case_example(void)
{
    struct instance instance = case_new(100);
    case_add(&instance, 0, 8, 5, STAGES(1, 90, 2, 60, 1, 20));
    case_add(&instance, 2, 10, 4, STAGES(2, 80, 1, 50, 2, 20, 1, 10));
    case_add(&instance, 1, 10, 3, STAGES(3, 70, 1, 60));
    case_add(&instance, 2, 9, 2, STAGES(2, 60, 2, 30, 2, 20));
    return instance;
}

struct instance case_trap(void)
{
    struct instance instance = case_new(1000);
    case_add(&instance, 0, 21, 100, STAGES(21, 1));
    for (int64_t time = 1; time <= 20; time++)
        case_add(&instance, time, time + 1, 99, STAGES(1, 1000));
    return instance;
}

struct instance case_long_tails(void)
{
    struct instance instance = case_new(1000);
    for (int64_t time = 0; time < 20; time++)
        case_add(&instance, time, time + 21, 2, STAGES(1, 1000, 20, 1));
    for (int64_t time = 0; time < 20; time++)
        case_add(&instance, time, time + 1, 1, STAGES(1, 1000));
    return instance;
}

static bool one_in(struct rng *rng, uint64_t count)
{
    return rng_below(rng, count) == 0;
}

/* Gives an option some of the resources, with no stages yet. */
static void add_uses(struct job_option *option, struct rng *rng, size_t resources)
{
    size_t first = rng_below(rng, resources);
    for (size_t i = 0; i < resources; i++)
        if (i == 0 || one_in(rng, 3))
            case_add_use(option, (first + i) % resources, NULL);
}

/* Where demands may rise they may also be 0, though not at either end of the first use. */
static void add_stages(struct job_option *option, struct rng *rng, int64_t longest, int64_t highest,
                       bool may_rise)
{
    size_t count = (size_t)rng_between(rng, 1, 3);
    for (size_t k = 0; k < count; k++) {
        int64_t duration = rng_between(rng, 1, longest);
        for (size_t u = 0; u < option->uses.count; u++) {
            struct stages *stages = &option->uses.items[u].stages;
            int64_t most = may_rise || k == 0 ? highest : stages->items[k - 1].demand;
            bool is_idle = may_rise && (u > 0 || (k > 0 && k + 1 < count)) && one_in(rng, 4);
            stages_append(stages,
                          (struct stage){duration, is_idle ? 0 : rng_between(rng, 1, most)});
        }
    }
}

static void add_promise(struct profile *free, struct rng *rng, int64_t origin, int64_t seconds,
                        int64_t most)
{
    int64_t from = origin + rng_between(rng, 0, seconds);
    int64_t to = from + rng_between(rng, 1, seconds / 3);
    profile_add(free, from, to, -rng_between(rng, 1, most));
}

struct tiny_kind {
    bool volumes;
    bool rises;
    int64_t capacity;
    double weight_base;
    double weight_unit;
};

static void add_tiny_option(struct instance *instance, struct rng *rng,
                            const struct tiny_kind *kind)
{
    double weight = kind->weight_base + kind->weight_unit * (double)rng_between(rng, 1, 9);
    struct job_option *option = add_bare_option(instance, one_in(rng, 20) ? 0 : weight);
    add_uses(option, rng, instance->resource_count);
    if (kind->volumes && !one_in(rng, 3)) {
        option->volume = rng_between(rng, 1, 9);
        option->max_demand = rng_between(rng, 1, 5);
        option->max_length = rng_between(rng, 0, 4);
    } else {
        add_stages(option, rng, 2, kind->capacity, kind->rises);
    }
}

struct instance case_tiny(struct rng *rng, int64_t origin)
{
    struct tiny_kind kind = {.volumes = one_in(rng, 4)};
    kind.rises = one_in(rng, 3);
    kind.capacity = kind.volumes ? 4 : one_in(rng, 3) ? DEMAND_MAX : 10;
    kind.weight_base = one_in(rng, 5) ? 1e9 : 0;
    kind.weight_unit = one_in(rng, 3) ? 0.37 : 1;
    struct instance instance = case_new(kind.capacity);
    while (instance.resource_count < CASE_RESOURCES && one_in(rng, 2))
        case_add_resource(&instance, rng_between(rng, kind.capacity / 2, kind.capacity));
    for (size_t r = 0; r < instance.resource_count; r++)
        while (one_in(rng, 2))
            add_promise(instance.free[r], rng, origin, CASE_SECONDS, kind.capacity);
    for (int64_t count = rng_between(rng, 0, kind.volumes ? 4 : 6); count > 0; count--) {
        int64_t release = origin + rng_between(rng, 0, 4);
        add_job(&instance, release,
                release + rng_between(rng, 1, kind.volumes ? 5 : CASE_SECONDS - 4));
        do
            add_tiny_option(&instance, rng, &kind);
        while (one_in(rng, 3));
    }
    return instance;
}

static void add_crowd_option(struct instance *instance, struct rng *rng, int64_t longest,
                             enum crowd_kind kind)
{
    struct job_option *option = add_bare_option(instance, (double)rng_between(rng, 1, 50));
    add_uses(option, rng, instance->resource_count);
    if (kind == CROWD_VOLUMES && one_in(rng, 5)) {
        option->volume = rng_between(rng, 1, 40 * longest);
        option->max_demand = rng_between(rng, 10, 40);
        option->max_length = one_in(rng, 2) ? 0 : 3 * longest;
    } else {
        add_stages(option, rng, longest, 40, kind != CROWD_PLAIN);
    }
}

struct instance case_crowd(struct rng *rng, size_t jobs, int64_t longest, enum crowd_kind kind)
{
    int64_t seconds = longest * ((int64_t)jobs / 6 + 3);
    struct instance instance = case_new(50);
    for (int i = 0; kind != CROWD_PLAIN && i < 2; i++) {
        add_promise(instance.free[0], rng, 0, seconds, 30);
        case_add_resource(&instance, 30);
    }
    for (size_t i = 0; i < jobs; i++) {
        int64_t release = rng_between(rng, 0, seconds);
        add_job(&instance, release, release + rng_between(rng, longest, 8 * longest));
        do
            add_crowd_option(&instance, rng, longest, kind);
        while (kind != CROWD_PLAIN && one_in(rng, 3));
    }
    return instance;
}
