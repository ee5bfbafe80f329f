#include "daemon/solver/bound/descent.h"

#include <math.h>
#include <string.h>

#include "common/base/rng.h"

/* A step's length is a multiple of the one that would close the gap if the bound were linear. */
#define STEP_FIRST 0.1
#define STEP_MAX 2 /* the usual limit for a subgradient method to converge */
#define STEP_GROWTH 1.1
#define STEP_SHRINK 0.66
#define FAILURES_BEFORE_SHRINK 7

/* How much the newest choices count in the running average. */
#define BLEND_MIN 0.01
#define BLEND_MAX 0.1

/* At flat rates all starts tie, and no step from there lowers the bound. */
#define JITTER 0.01

#define STALL_ROUNDS 100
#define STALL_GAIN 1e-4 /* the least relative gain in that many rounds that is worth more */

#define STEP_EFFORT_PER_ROW 10

/* What a task chose in some round. */
struct sample {
    size_t option;
    int64_t start; /* NO_TIME if it had no surplus */
};

struct descent {
    struct prices *prices;
    double bound;
    double *centre;         /* the rates that prove the bound */
    double *excess;         /* load less supply, if each task takes its latest choice */
    double *direction;      /* the running average of the excess */
    double *scale;          /* of the step in each row */
    double *changes;        /* scratch: the load, as differences between buckets */
    struct sample *samples; /* past choices, each kept as often as it counts in the average */
    struct rng rng;
    double step;
    unsigned failures;
};

static struct sample choice_of(const struct prices *prices, size_t index)
{
    size_t option = prices->choices[index];
    return (struct sample){
        option, prices_surplus(prices, option) > 0 ? prices->cheapest[option].start : NO_TIME};
}

static void measure_excess(struct descent *descent)
{
    struct prices *prices = descent->prices;
    const struct problem *problem = prices->problem;
    size_t buckets = prices->grid.count;
    memset(descent->changes, 0, (prices->rows + problem->resources) * sizeof *descent->changes);
    for (size_t i = 0; i < problem->count; i++) {
        struct sample choice = choice_of(prices, i);
        if (choice.start == NO_TIME)
            continue;
        const struct entry *entries = NULL;
        size_t count = prices_column(prices, choice.option, choice.start, &entries);
        for (size_t e = 0; e < count; e++)
            descent->changes[entries[e].resource * (buckets + 1) + entries[e].bucket] +=
                entries[e].change;
    }
    for (size_t r = 0; r < problem->resources; r++) {
        double load = 0;
        for (size_t k = 0; k < buckets; k++) {
            load += descent->changes[r * (buckets + 1) + k];
            descent->excess[r * buckets + k] = load - prices->grid.supply[r * buckets + k];
        }
    }
}

static void sample_choices(struct descent *descent, double blend)
{
    const struct prices *prices = descent->prices;
    size_t count = prices->problem->count;
    for (size_t s = 0; s < DESCENT_SAMPLES; s++)
        if (rng_unit(&descent->rng) < blend)
            for (size_t i = 0; i < count; i++)
                descent->samples[i * DESCENT_SAMPLES + s] = choice_of(prices, i);
}

/* The inner product in which steps are measured. A price held at 0 by spare supply is left out. */
static double product(const struct descent *descent, const double *a, const double *b)
{
    const struct prices *prices = descent->prices;
    double sum = 0;
    for (size_t row = 0; row < prices->rows; row += prices->grid.count)
        for (size_t k = 0, i = row; k < prices->grid.count; k++, i++)
            sum += descent->centre[i] > 0 || descent->direction[i] > 0
                       ? descent->scale[i] * grid_width(&prices->grid, k) * a[i] * b[i]
                       : 0;
    return sum;
}

/* Blends the excess into the direction, in the proportion that leaves the direction shortest. */
static void steer(struct descent *descent)
{
    double old = product(descent, descent->direction, descent->direction);
    double new = product(descent, descent->excess, descent->excess);
    double mixed = product(descent, descent->direction, descent->excess);
    double apart = old + new - 2 * mixed;
    double blend = fmin(fmax(apart > 0 ? (old - mixed) / apart : BLEND_MAX, BLEND_MIN), BLEND_MAX);
    for (size_t i = 0; i < descent->prices->rows; i++)
        descent->direction[i] += blend * (descent->excess[i] - descent->direction[i]);
    sample_choices(descent, blend);
}

static double peak_of(const struct prices *prices, size_t resource)
{
    return (double)max64(prices->problem->supplies[resource].peak, 1);
}

/* Steps are measured as if every resource had a peak of 1, and dear buckets take longer ones. */
static void recentre(struct descent *descent, double bound)
{
    const struct prices *prices = descent->prices;
    size_t buckets = prices->grid.count;
    descent->bound = bound;
    memcpy(descent->centre, prices->rates, prices->rows * sizeof(double));
    double sum = 0;
    for (size_t r = 0; r < prices->problem->resources; r++)
        for (size_t i = r * buckets; i < (r + 1) * buckets; i++)
            sum += prices->rates[i] * peak_of(prices, r);
    double per_mean = sum > 0 ? (double)prices->rows / sum : 0;
    for (size_t r = 0; r < prices->problem->resources; r++) {
        double part = 1 / peak_of(prices, r);
        for (size_t i = r * buckets; i < (r + 1) * buckets; i++)
            descent->scale[i] = (part + prices->rates[i] * per_mean) * part;
    }
}

static bool take_step(struct descent *descent, double reached, struct budget *budget)
{
    struct prices *prices = descent->prices;
    double length = product(descent, descent->direction, descent->direction);
    double stride = descent->step * (descent->bound - reached) / length;
    if (!(stride > 0 && isfinite(stride)))
        return false;
    for (size_t i = 0; i < prices->rows; i++) {
        double rate = descent->centre[i] + stride * descent->scale[i] * descent->direction[i];
        prices->rates[i] = rate > 0 ? rate : 0;
    }
    double bound = prices_evaluate(prices, budget);
    measure_excess(descent);
    if (bound < descent->bound) {
        if (product(descent, descent->direction, descent->excess) >= 0)
            descent->step = fmin(descent->step * STEP_GROWTH, STEP_MAX);
        descent->failures = 0;
        recentre(descent, bound);
    } else if (++descent->failures >= FAILURES_BEFORE_SHRINK) {
        descent->failures = 0;
        descent->step *= STEP_SHRINK;
    }
    steer(descent);
    return budget_spend(budget, STEP_EFFORT_PER_ROW * prices->rows);
}

static void begin(struct descent *descent, struct prices *prices, struct budget *budget)
{
    *descent = (struct descent){.prices = prices, .step = STEP_FIRST};
    descent->centre = xcalloc(prices->rows, sizeof(double));
    descent->excess = xcalloc(prices->rows, sizeof(double));
    descent->scale = xcalloc(prices->rows, sizeof(double));
    descent->changes = xcalloc(prices->rows + prices->problem->resources, sizeof(double));
    descent->samples = xcalloc(prices->problem->count * DESCENT_SAMPLES, sizeof(struct sample));
    for (size_t k = 0; k < prices->rows; k++)
        prices->rates[k] *= 1 + JITTER * (2 * rng_unit(&descent->rng) - 1);
    recentre(descent, prices_evaluate(prices, budget));
    measure_excess(descent);
    descent->direction = xcopy(descent->excess, prices->rows, sizeof(double));
    sample_choices(descent, 1);
}

static void average_samples(struct sample *samples, struct fractional *average)
{
    for (size_t s = 0; s < DESCENT_SAMPLES; s++) {
        struct column column = {samples[s].option, samples[s].start, 0};
        if (column.start == NO_TIME)
            continue;
        for (size_t other = s; other < DESCENT_SAMPLES; other++) {
            if (samples[other].option == column.option && samples[other].start == column.start) {
                column.amount += 1.0 / DESCENT_SAMPLES;
                samples[other].start = NO_TIME;
            }
        }
        fractional_add(average, column);
    }
}

static void descend_until_stalled(struct descent *descent, double reached, struct budget *budget)
{
    double earlier = descent->bound;
    for (size_t round = 1; !problem_is_solved(descent->prices->problem, reached, descent->bound);
         round++) {
        if (!take_step(descent, reached, budget))
            return;
        if (round % STALL_ROUNDS != 0)
            continue;
        if (descent->bound > earlier * (1 - STALL_GAIN))
            return;
        earlier = descent->bound;
    }
}

static void descent_free(struct descent *descent)
{
    free(descent->centre);
    free(descent->excess);
    free(descent->direction);
    free(descent->scale);
    free(descent->changes);
    free(descent->samples);
}

double descend(struct prices *prices, double reached, struct fractional *average,
               struct budget *budget)
{
    struct descent descent;
    begin(&descent, prices, budget);
    descend_until_stalled(&descent, reached, budget);
    memcpy(prices->rates, descent.centre, prices->rows * sizeof(double));
    prices_evaluate(prices, budget);
    *average = (struct fractional){0};
    for (size_t i = 0; i < prices->problem->count; i++)
        average_samples(descent.samples + i * DESCENT_SAMPLES, average);
    descent_free(&descent);
    return descent.bound;
}
