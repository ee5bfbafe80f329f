/* The buckets of time on which prices are constant. Each gives the LP one row a resource. */
#ifndef BOUND_GRID_H
#define BOUND_GRID_H

#include "daemon/solver/model/problem.h"

struct grid {
    size_t count;
    int64_t *edges; /* count + 1, from 0 to the problem's span */
    bool fine;      /* every bucket is one tick, as in the paper's LP */
    double *supply; /* the mean free capacity: [resource * count + bucket] */
};

/* One bucket a tick if `most` allows; else edges where intervals end and capacity changes. */
void grid_init(struct grid *grid, const struct problem *problem, size_t most);
void grid_free(struct grid *grid);

/* The bucket that holds `time`; `count` for the span itself. */
static inline size_t grid_bucket(const struct grid *grid, int64_t time)
{
    if (grid->fine)
        return (size_t)time;
    size_t index = 0;
    for (size_t span = grid->count + 1; span > 1; span -= span / 2)
        index += grid->edges[index + span / 2] <= time ? span / 2 : 0;
    return index;
}

static inline double grid_width(const struct grid *grid, size_t bucket)
{
    return (double)(grid->edges[bucket + 1] - grid->edges[bucket]);
}

#endif
