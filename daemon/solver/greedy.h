/*
 * Passes over all tasks that put each at its earliest start. They count their work but are not
 * stopped by it. When time runs short they look at fewer starts, and mark the plan as hurried.
 */
#ifndef SOLVER_GREEDY_H
#define SOLVER_GREEDY_H

#include "common/base/order.h"
#include "daemon/solver/plan.h"

/* The order of one of the four greedy rules, with ties in input order. The caller frees it. */
struct ranked *greedy_order(const struct problem *problem, enum algorithm rule);

/* Admits, in `order`, every task that still fits: of the `count` that it lists, or of all. */
void greedy_admit(struct plan *plan, const struct ranked *order, size_t count,
                  struct budget *budget);
void greedy_fill(struct plan *plan, const struct ranked *order, struct budget *budget);

/* A new plan by one of the four rules. */
void greedy_plan(struct plan *plan, const struct problem *problem, enum algorithm rule,
                 struct budget *budget);

/* Moves admitted tasks, with their stages as they are, until none can start earlier. */
void greedy_shift_left(struct plan *plan, struct budget *budget);

#endif
