/*
 * Branch and bound on the whole integer program. GLPK solves each node's LP, but it works within
 * tolerances, so nothing that it says is taken on trust. Its solutions are tested in integers. Its
 * duals only suggest prices, and a node is dropped only if the bound that those prove allows it.
 */
#ifndef EXACT_BRANCH_H
#define EXACT_BRANCH_H

#include "daemon/solver/fit/attempt.h"

/*
 * Improves the attempt's plan, which must exist. If it gets through the whole tree, it lowers the
 * bound to the plan's weight; else it says why not in `trouble`.
 */
void branch_and_bound(struct attempt *attempt, struct budget *budget);

#endif
