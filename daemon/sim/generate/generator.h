/* Random jobs. The same recipe and seed give the same jobs. */
#ifndef GENERATE_GENERATOR_H
#define GENERATE_GENERATOR_H

#include "common/base/rng.h"
#include "daemon/solver/solver.h"

enum job_family {
    FAMILY_PAPER, /* stages of 1 or 2 s, demands up to half the capacity, weights from 1 to 50 */
    FAMILY_MIXED, /* lengths and demands over two orders of magnitude, weights near the area */
};

struct recipe {
    enum job_family family;
    int64_t capacity;
    int64_t horizon; /* every interval lies in [0, horizon] */
    int64_t most_stages;
    int64_t most_slack; /* of an interval over its job's length */
    int64_t time_unit;  /* makes stages and slack this many times as long */
};

/* The paper's stages: `count` demands in falling order. The caller frees them. */
struct stages generate_stages(int64_t count, int64_t most_demand, int64_t time_unit,
                              struct rng *rng);

/* Draws a new release and deadline for a job that is no longer than the horizon. */
void generate_interval(struct terms *job, const struct recipe *recipe, struct rng *rng);

/* A pool of the recipe's capacity with `count` jobs; the first jobs do not depend on the count. */
struct instance generate_instance(const struct recipe *recipe, size_t count, struct rng *rng);

/* The stages of a job that has one option and one use, as all of generate_instance have. */
static inline struct stages *only_stages(const struct terms *job)
{
    return &job->options.items[0].uses.items[0].stages;
}

#endif
