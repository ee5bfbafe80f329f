/* Tests a schedule against the original input, in integers, with none of the solver's machinery. */
#ifndef SOLVER_CHECK_H
#define SOLVER_CHECK_H

#include "daemon/solver/solver.h"

/* NULL if the placements, one a job, are feasible; else what is wrong, as a constant string. */
const char *check_schedule(const struct instance *instance, const struct placement *placements);

#endif
