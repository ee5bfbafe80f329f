/*
 * Prices for capacity, and each option's cheapest start under them. Any prices of at least 0 prove
 * a bound: the cost of all free capacity, plus each task's surplus. That is the most by which the
 * weight of one of its options exceeds that option's least cost, or 0.
 */
#ifndef BOUND_PRICES_H
#define BOUND_PRICES_H

#include "daemon/solver/bound/grid.h"
#include "daemon/solver/bound/openings.h"
#include "daemon/solver/model/budget.h"

/* An option's least cost in its openings, or a little less, and where; infinite if it has none. */
struct cheapest {
    double cost;
    int64_t start;
};

/* A column of the LP lists the changes in mean load from one bucket to the next. */
struct entry {
    size_t resource;
    size_t bucket; /* up to the grid's count */
    double change;
};

struct prices {
    const struct problem *problem;
    struct grid grid;
    size_t rows;   /* resources * buckets */
    double *rates; /* for a unit of demand for a tick: [resource * buckets + bucket] */

    /* Set by prices_evaluate. */
    struct cheapest *cheapest; /* one an option */
    size_t *choices;           /* one a task: the number of its option with the most surplus */

    /* The rest is private. */
    struct openings openings;
    double *totals; /* for each resource, the cost of a unit of demand from tick 0 to each edge */
    struct priced_option *priced;
    struct jump *jumps;
    struct entry *entries;
    size_t *cursors;
    struct ranked *by_price;
    uint64_t effort;
};

/*
 * All rates are flat; see flat.h. The buckets are as many, up to `most_rows` in all resources or
 * one a tick, as let one prices_evaluate cost about `effort`. The problem must have a task.
 * `openings_budget` goes to openings_init.
 */
void prices_init(struct prices *prices, const struct problem *problem, double effort,
                 size_t most_rows, struct budget *openings_budget);
void prices_free(struct prices *prices);

/* Finds what is cheapest at the present rates, and returns the bound that they prove. */
double prices_evaluate(struct prices *prices, struct budget *budget);

/* An option's weight less its least cost, which may be negative. */
static inline double prices_surplus(const struct prices *prices, size_t number)
{
    return prices->problem->options[number].weight - prices->cheapest[number].cost;
}

/*
 * The column of an option at a start, valid until the next call. By volume it is the relaxed one
 * that was priced: the cheapest seconds of its interval, contiguous or not.
 */
size_t prices_column(struct prices *prices, size_t number, int64_t start,
                     const struct entry **entries);

#endif
