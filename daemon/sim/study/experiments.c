#include "daemon/sim/study/experiments.h"

#include <math.h>

#define DENSITY_JOBS 10
#define STAGES_JOBS 200

/* The mean area of that many jobs. It sets a first horizon, within which their shapes are drawn. */
#define DENSITY_USUAL_AREA 289.0

/* A job of two stages has a mean area of 16.5, and with 90 the jobs ask for 1.5 times the room. */
#define STAGES_STRETCH (90 / 16.5)

/* The numbers in each recipe below are the paper's own. */
static struct recipe paper_recipe(int64_t capacity, int64_t horizon, int64_t most_stages)
{
    return (struct recipe){FAMILY_PAPER, capacity, horizon, most_stages, TIME_MAX, 1};
}

static struct instance draw_by_density(double density, struct rng *rng, struct recipe *recipe)
{
    *recipe = paper_recipe(20, llround(DENSITY_USUAL_AREA / 20 / density), 6);
    struct instance instance = generate_instance(recipe, DENSITY_JOBS, rng);
    double area = 0;
    int64_t longest = 0;
    for (size_t i = 0; i < instance.job_count; i++) {
        area += stages_area(only_stages(&instance.jobs[i]));
        longest = max64(longest, options_shortest(&instance.jobs[i].options));
    }
    recipe->horizon = max64(longest, llround(area / (double)recipe->capacity / density));
    for (size_t i = 0; i < instance.job_count; i++)
        generate_interval(&instance.jobs[i], recipe, rng);
    return instance;
}

static struct instance draw_by_jobs(double jobs, struct rng *rng, struct recipe *recipe)
{
    *recipe = paper_recipe(50, 50, 8);
    return generate_instance(recipe, (size_t)jobs, rng);
}

/* Shapes are drawn for the shortest horizon, so that a longer input extends a shorter one. */
static struct instance draw_by_time(double horizon, struct rng *rng, struct recipe *recipe)
{
    *recipe = paper_recipe(50, 25, 8);
    struct instance instance = generate_instance(recipe, 2 * (size_t)horizon, rng);
    recipe->horizon = (int64_t)horizon;
    for (size_t i = 0; i < instance.job_count; i++)
        generate_interval(&instance.jobs[i], recipe, rng);
    return instance;
}

/*
 * Makes the stages longer, or their demands lower, until they cover about the area. What rounding
 * adds to one stage is taken from the next.
 */
static void fit_to_area(struct stages *stages, double area)
{
    double factor = area / stages_area(stages);
    double owed = 0;
    for (size_t k = 0; k < stages->count; k++) {
        struct stage *stage = &stages->items[k];
        owed += factor * (double)(stage->duration * stage->demand);
        if (factor < 1)
            stage->demand = max64(1, llround(factor * (double)stage->demand));
        stage->duration = max64(1, llround(owed / (double)stage->demand));
        owed -= (double)(stage->duration * stage->demand);
    }
}

static struct instance draw_by_stages(double count, struct rng *rng, struct recipe *recipe)
{
    *recipe = paper_recipe(20, 600, 1);
    struct instance instance = generate_instance(recipe, STAGES_JOBS, rng);
    for (size_t i = 0; i < instance.job_count; i++) {
        struct stages *stages = only_stages(&instance.jobs[i]);
        struct stages two = generate_stages(2, recipe->capacity / 2, 1, rng);
        struct rng own = {rng_next(rng)};
        stages_free(stages);
        *stages = generate_stages((int64_t)count, recipe->capacity / 2, 1, &own);
        fit_to_area(stages, STAGES_STRETCH * stages_area(&two));
        stages_free(&two);
        generate_interval(&instance.jobs[i], recipe, rng);
    }
    return instance;
}

const struct experiment experiments[EXPERIMENT_COUNT] = {
    {"density",
     "Density, against the optimum",
     "target density",
     {0.5, 0.75, 1.5, 2.5},
     MEASURE_SHARE_OF_OPTIMUM,
     10,
     draw_by_density},
    {"jobs", "Number of jobs", "jobs", {50, 200, 500, 1000}, MEASURE_WEIGHT, 50, draw_by_jobs},
    {"time",
     "Length of time, with two jobs a second",
     "seconds",
     {25, 100, 250, 500},
     MEASURE_WEIGHT_PER_SECOND,
     50,
     draw_by_time},
    {"stages",
     "Number of stages, at the same area",
     "stages",
     {2, 3, 6, 10},
     MEASURE_WEIGHT,
     50,
     draw_by_stages},
};
