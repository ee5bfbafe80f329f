#include "daemon/solver/descent.h"

#include <math.h>
#include <string.h>

#include "common/base/rng.h"

#define NOT_CHOSEN INT64_C(-1)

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

struct descent {
    struct prices *prices;
    double bound;
    double *centre;    /* the rates that prove the bound */
    double *excess;    /* load less supply, if each task takes its latest quote */
    double *direction; /* the running average of the excess */
    double *scale;     /* dear buckets take longer steps */
    double *changes;   /* scratch: the load, as differences between buckets */
    int64_t *samples;  /* past choices, each kept as often as it counts in the average */
    struct rng rng;
    double step;
    unsigned failures;
};

static bool is_chosen(const struct prices *prices, size_t index)
{
    return prices->quotes[index].cost < prices->problem->tasks[index].weight;
}

static void measure_excess(struct descent *descent)
{
    struct prices *prices = descent->prices;
    const struct problem *problem = prices->problem;
    size_t buckets = prices->grid.count;
    memset(descent->changes, 0, (prices->rows + problem->resources) * sizeof *descent->changes);
    for (size_t i = 0; i < problem->count; i++) {
        if (!is_chosen(prices, i))
            continue;
        const struct entry *entries = NULL;
        size_t count = prices_column(prices, i, prices->quotes[i].start, &entries);
        size_t share = problem->tasks[i].share;
        for (size_t e = 0; e < count; e++) {
            descent->changes[entries[e].bucket] += entries[e].change;
            if (share)
                descent->changes[share * (buckets + 1) + entries[e].bucket] += entries[e].change;
        }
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
                descent->samples[i * DESCENT_SAMPLES + s] =
                    is_chosen(prices, i) ? prices->quotes[i].start : NOT_CHOSEN;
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

static void recentre(struct descent *descent, double bound)
{
    const struct prices *prices = descent->prices;
    descent->bound = bound;
    double mean = 0;
    for (size_t k = 0; k < prices->grid.count; k++)
        mean += prices->rates[k] / (double)prices->grid.count;
    for (size_t i = 0; i < prices->rows; i++) {
        descent->centre[i] = prices->rates[i];
        descent->scale[i] = mean > 0 ? 1 + prices->rates[i] / mean : 1;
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
    double bound = prices_quote(prices, budget);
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
    descent->samples = xcalloc(prices->problem->count * DESCENT_SAMPLES, sizeof(int64_t));
    for (size_t k = 0; k < prices->grid.count; k++)
        prices->rates[k] *= 1 + JITTER * (2 * rng_unit(&descent->rng) - 1);
    recentre(descent, prices_quote(prices, budget));
    measure_excess(descent);
    descent->direction = xcopy(descent->excess, prices->rows, sizeof(double));
    sample_choices(descent, 1);
}

static void average_samples(int64_t *samples, size_t task, struct fractional *average)
{
    for (size_t s = 0; s < DESCENT_SAMPLES; s++) {
        struct column column = {task, samples[s], 0};
        if (column.start == NOT_CHOSEN)
            continue;
        for (size_t other = s; other < DESCENT_SAMPLES; other++) {
            if (samples[other] == column.start) {
                column.amount += 1.0 / DESCENT_SAMPLES;
                samples[other] = NOT_CHOSEN;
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
    prices_quote(prices, budget);
    *average = (struct fractional){0};
    for (size_t i = 0; i < prices->problem->count; i++)
        average_samples(descent.samples + i * DESCENT_SAMPLES, i, average);
    descent_free(&descent);
    return descent.bound;
}
