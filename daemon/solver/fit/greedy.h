/*
 * Passes that put each task at its earliest start. They count their work but are not stopped by
 * it. When time runs short they look at fewer starts, and mark the plan as hurried.
 */
#ifndef FIT_GREEDY_H
#define FIT_GREEDY_H

#include "common/base/order.h"
#include "daemon/solver/fit/plan.h"

/*
 * All options of the problem in the order of one of the four greedy rules, which rank whole tasks
 * and leave ties in input order. The caller frees it.
 */
struct ranked *greedy_order(const struct problem *problem, enum algorithm rule);

/*
 * Goes through `count` options in order, and admits each that fits if its task is not admitted
 * yet. Of neighbours that belong to one task, the heaviest that fits wins, and of equally heavy
 * ones that which ends soonest.
 */
void greedy_admit(struct plan *plan, const struct ranked *order, size_t count,
                  struct budget *budget);

/* The same for an order of all options. */
void greedy_fill(struct plan *plan, const struct ranked *order, struct budget *budget);

/* A new plan by one of the four rules. */
void greedy_plan(struct plan *plan, const struct problem *problem, enum algorithm rule,
                 struct budget *budget);

/* Moves admitted tasks until none can take a heavier option, or start its stages earlier. */
void greedy_settle(struct plan *plan, struct budget *budget);

#endif
