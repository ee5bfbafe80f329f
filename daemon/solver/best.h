/* The algorithm `best`: greedy rules, the LP's rounding, then search. It may stop after any. */
#ifndef SOLVER_BEST_H
#define SOLVER_BEST_H

#include "daemon/solver/fit/attempt.h"

/* Leaves a plan whatever the budget, and none lighter than one that the attempt already has. */
void solve_best(struct attempt *attempt, struct budget *budget);

#endif
