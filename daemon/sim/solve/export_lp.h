/* An instance as an integer program in CPLEX LP format, for other solvers. */
#ifndef SOLVE_EXPORT_LP_H
#define SOLVE_EXPORT_LP_H

#include "common/base/buffer.h"
#include "common/base/error.h"
#include "daemon/solver/solver.h"

/* Fails if there are too many starts to list. */
bool export_lp(const struct instance *instance, struct buffer *text, struct error *error);

#endif
