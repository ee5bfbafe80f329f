/* Finds the tasks of a plan that are near in time and share a resource. */
#ifndef SEARCH_NEIGHBOURS_H
#define SEARCH_NEIGHBOURS_H

#include "daemon/solver/fit/plan.h"

struct neighbours {
    struct plan *plan;

    /* Bit sets, one bit a task. */
    size_t words;
    uint64_t *admitted;
    uint64_t *near;

    /* Where each admitted task runs and each other one may run, in coarse time and resources. */
    int16_t *lows;
    int16_t *highs;
    uint64_t *resource_bits;
    int shift;
};

/* A stretch of time in some resources. */
struct region {
    int64_t from;
    int64_t to;
    uint64_t resource_bits;
};

void neighbours_init(struct neighbours *neighbours, struct plan *plan);
void neighbours_free(struct neighbours *neighbours);

/* Takes note of a task's present placement. */
void neighbours_update(struct neighbours *neighbours, size_t index);

/*
 * Lists, in order, up to `most` admitted tasks that run in the region, or others that may. It may
 * add some that only come close. `indexes` needs room for every task.
 */
size_t neighbours_find(struct neighbours *neighbours, struct region region, bool admitted,
                       size_t *indexes, size_t most);

#endif
