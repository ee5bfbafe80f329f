/* Tests a schedule against the original input, in integers, with none of the solver's machinery. */
#ifndef SOLVER_CHECK_H
#define SOLVER_CHECK_H

#include "daemon/solver/solver.h"

/* NULL if the placements, one a job, are feasible; else what is wrong, as a constant string. */
const char *check_schedule(const struct instance *instance, const struct placement *placements);

/* The same for one admitted job by itself: its option, its interval and any pour. */
const char *check_placement(const struct terms *job, const struct placement *placement);

#endif
