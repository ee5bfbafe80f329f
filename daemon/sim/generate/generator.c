#include "daemon/sim/generate/generator.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/request/request.h"

#define PAPER_WEIGHT_MAX 50
#define MIXED_LENGTH_MAX 120
#define MIXED_SLACK_MAX 200
#define MIXED_PEAK_SHARE 0.8

static int higher_demand_first(const void *left, const void *right)
{
    int64_t a = ((const struct stage *)left)->demand;
    int64_t b = ((const struct stage *)right)->demand;
    return (a < b) - (a > b);
}

/* From 1 to `most`, each order of magnitude as likely as any other. */
static int64_t log_uniform(struct rng *rng, int64_t most)
{
    return max64(1, min64(most, (int64_t)exp(rng_unit(rng) * log((double)most + 1))));
}

struct stages generate_stages(int64_t count, int64_t most_demand, int64_t time_unit,
                              struct rng *rng)
{
    struct stages stages = {xcalloc((size_t)count, sizeof *stages.items), (size_t)count};
    for (size_t k = 0; k < stages.count; k++)
        stages.items[k].demand = rng_between(rng, 1, max64(most_demand, 1));
    qsort(stages.items, stages.count, sizeof *stages.items, higher_demand_first);
    for (size_t k = 0; k < stages.count; k++)
        stages.items[k].duration = rng_between(rng, time_unit, 2 * time_unit);
    return stages;
}

static struct stages mixed_stages(int64_t count, const struct recipe *recipe, struct rng *rng)
{
    int64_t peak = log_uniform(rng, (int64_t)(MIXED_PEAK_SHARE * (double)recipe->capacity));
    int64_t longest = recipe->time_unit * log_uniform(rng, max64(MIXED_LENGTH_MAX / count, 1));
    struct stages stages = generate_stages(count, peak, 1, rng);
    stages.items[0].demand = peak;
    for (size_t k = 0; k < stages.count; k++)
        stages.items[k].duration = rng_between(rng, (longest + 1) / 2, longest);
    return stages;
}

void generate_interval(struct terms *job, const struct recipe *recipe, struct rng *rng)
{
    int64_t length = options_shortest(&job->options);
    job->release = rng_between(rng, 0, recipe->horizon - length);
    int64_t most = min64(recipe->horizon - length - job->release, recipe->most_slack);
    int64_t slack =
        recipe->family == FAMILY_PAPER
            ? rng_between(rng, 0, most)
            : log_uniform(rng, min64(most, MIXED_SLACK_MAX * recipe->time_unit) + 1) - 1;
    job->deadline = job->release + length + slack;
}

static struct terms generate_job(const struct recipe *recipe, struct rng *rng)
{
    struct stages stages = {0};
    do {
        stages_free(&stages);
        int64_t count =
            rng_between(rng, 1, min64(recipe->most_stages, recipe->horizon / recipe->time_unit));
        stages = recipe->family == FAMILY_PAPER
                     ? generate_stages(count, recipe->capacity / 2, recipe->time_unit, rng)
                     : mixed_stages(count, recipe, rng);
    } while (stages_length(&stages) > recipe->horizon);
    struct job_option option = {0};
    if (recipe->family == FAMILY_PAPER)
        option.weight = (double)rng_between(rng, 1, PAPER_WEIGHT_MAX);
    else
        option.weight = fmin(ceil(stages_area(&stages) * exp2(2 * rng_unit(rng) - 1)), WEIGHT_MAX);
    uses_add(&option.uses, DEFAULT_POOL, 0, stages);
    struct terms job = {0};
    options_add(&job.options, option);
    generate_interval(&job, recipe, rng);
    return job;
}

struct instance generate_instance(const struct recipe *recipe, size_t count, struct rng *rng)
{
    struct instance instance = {.resource_count = 1, .job_count = count};
    instance.free = xcalloc(1, sizeof *instance.free);
    instance.free[0] = profile_new(recipe->capacity);
    instance.jobs = xcalloc(count, sizeof *instance.jobs);
    for (size_t i = 0; i < count; i++)
        instance.jobs[i] = generate_job(recipe, rng);
    return instance;
}
