/*
 * The paper's LP in GLPK, by column generation. Each capacity row is written as its difference
 * from the row before, so that a column has an entry or two a stage, however long the job is.
 */
#ifndef BOUND_LP_H
#define BOUND_LP_H

#include "daemon/solver/bound/fractional.h"
#include "daemon/solver/bound/glpk_guard.h"
#include "daemon/solver/bound/prices.h"

/* A rough forecast of the effort to solve the LP restricted to these columns. */
double lp_effort(const struct prices *prices, const struct fractional *columns);

/*
 * Starts from the columns of `*solution`, and replaces it with the optimum of each restricted LP
 * that GLPK finishes. Lowers `*bound` to what their duals prove over all starts. Returns whether
 * the LP was solved; `trouble` is set if GLPK failed.
 */
bool lp_solve(struct prices *prices, struct fractional *solution, double *bound,
              struct budget *budget, char trouble[TROUBLE_SIZE]);

#endif
