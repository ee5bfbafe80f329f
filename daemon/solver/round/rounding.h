/* The paper's algorithm on a budget: prices, the LP if it is small enough, and its colouring. */
#ifndef ROUND_ROUNDING_H
#define ROUND_ROUNDING_H

#include "common/base/order.h"
#include "daemon/solver/fit/attempt.h"

/*
 * Lowers the attempt's bound, and replaces its plan if a colour class, once filled greedily, is
 * heavier. Sorts `order`, which lists all options, by cost per weight, and returns each option's
 * cost in a new array. `pass_effort` is what one greedy pass takes.
 */
double *rounding_improve(struct attempt *attempt, struct ranked *order, double pass_effort,
                         struct budget *budget);

#endif
