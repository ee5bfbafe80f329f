/* The paper's algorithm, unaided: solve the LP, colour its solution, take the heaviest class. */
#ifndef ROUND_LP_ROUND_H
#define ROUND_LP_ROUND_H

#include "daemon/solver/fit/attempt.h"

/* Leaves a plan whatever the budget. */
void solve_lp_round(struct attempt *attempt, struct budget *budget);

#endif
