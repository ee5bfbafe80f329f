/* Choosing which promises to move and which to revoke when capacity falls below them. */
#ifndef PLANNER_RESCUE_H
#define PLANNER_RESCUE_H

#include "daemon/planner/windows/window.h"

struct promise {
    int64_t id;
    struct solver_job terms; /* for a job that can no longer move: its rest, with no slack */
    struct placement old;
    struct placement new; /* filled in by the rescue, unless the promise stands */
    bool stands;
};

/* `free` is the ledger under the new capacity, with every promise in it. It is left unchanged. */
void rescue_promises(struct profile *free, struct promise *promises, size_t count,
                     const struct solve_means *means, int64_t solve_ms);

#endif
