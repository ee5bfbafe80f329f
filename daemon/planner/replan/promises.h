/* Choosing which promises to move and which to revoke when capacity falls below them. */
#ifndef REPLAN_PROMISES_H
#define REPLAN_PROMISES_H

#include "common/timeline/room.h"
#include "daemon/planner/windows/window.h"

struct promise {
    int64_t id;
    struct terms terms; /* for a job that can no longer move: only its rest, with no slack */
    bool can_move;
    struct placement old;
    struct placement moved; /* unless the promise stands */
    bool stands;
};

/* Copies of some of the planner's ledgers, by resource. The others are NULL. */
struct ledgers {
    struct profile **free;
    size_t count;
};

void promise_free(struct promise *promise);

/* `ledgers` have the new capacities and every promise in them, and are left unchanged. */
void promises_choose(const struct ledgers *ledgers, struct promise *promises, size_t count,
                     const struct solve_means *means, int64_t solve_ms);
void ledgers_free(struct ledgers *ledgers);

#endif
