/* A solve for a person at a terminal: it shows progress, and Ctrl-C ends it with the best plan. */
#ifndef SOLVE_WATCHED_SOLVE_H
#define SOLVE_WATCHED_SOLVE_H

#include "daemon/solver/solver.h"

/* Only from the main thread. */
void watched_solve(const struct instance *instance, struct solver_options options,
                   struct solution *solution);

#endif
