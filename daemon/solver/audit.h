/* The last step of every solve, which trusts nothing that the steps before it claim. */
#ifndef SOLVER_AUDIT_H
#define SOLVER_AUDIT_H

#include "daemon/solver/solver.h"

/*
 * Weighs the placements, and holds them and the bound against the instance. A plan that the checker
 * refuses is a bug, and so is a bound below the plan's weight. Each is told to bug_found and named
 * in `trouble`, and the bound becomes the weight of all jobs. A refused plan is emptied, and the
 * result is then false.
 */
bool audit_solution(const struct instance *instance, struct solution *solution);

#endif
