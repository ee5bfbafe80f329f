/*
 * Prices for capacity, and each task's cheapest start under them. Any prices of at least 0 prove
 * a bound: the cost of all free capacity, plus what each task's weight exceeds its least cost by.
 */
#ifndef SOLVER_PRICES_H
#define SOLVER_PRICES_H

#include "daemon/solver/budget.h"
#include "daemon/solver/grid.h"

/* A task's least cost over every whole-tick start, or a little less; and where that is. */
struct quote {
    double cost;
    int64_t start;
};

/* A column of the LP lists the changes in mean load from one bucket to the next. */
struct entry {
    size_t bucket; /* up to the grid's count */
    double change;
};

struct prices {
    const struct problem *problem;
    struct grid grid;
    size_t rows;          /* resources * buckets */
    double *rates;        /* for a unit of demand for a tick: [resource * buckets + bucket] */
    struct quote *quotes; /* one a task, set by prices_quote */

    double *paid;   /* like rates, but a share's include the pool's */
    double *totals; /* the running sums of `paid` at each edge */
    struct priced_task *priced;
    struct jump *jumps;
    struct entry *entries;
    size_t *cursors;
    struct ranked *by_price;
    uint64_t effort;
};

/* The most buckets, up to one a tick, with which one prices_quote costs about `effort`. */
size_t prices_affordable_buckets(const struct problem *problem, double effort);

/* All rates are 0. The problem must have a task. */
void prices_init(struct prices *prices, const struct problem *problem, size_t buckets);
void prices_free(struct prices *prices);

/* Gives the pool one rate for all time. */
void prices_set_flat(struct prices *prices, double rate);

/* Quotes every task at the present rates, and returns the bound that they prove. */
double prices_quote(struct prices *prices, struct budget *budget);

/*
 * The column of a task at a start, valid until the next call. For a job by volume it is the
 * relaxed one that was quoted: the cheapest seconds of its window, contiguous or not.
 */
size_t prices_column(struct prices *prices, size_t index, int64_t start,
                     const struct entry **entries);

#endif
