/*
 * Branch and bound for a handful of tasks, at a cost that does not depend on their lengths. Take
 * any schedule of dwindling tasks in order of start, and move each to its earliest start: all
 * still fit. So it is enough to try every order, with starts that never fall.
 */
#ifndef EXACT_ENUMERATE_H
#define EXACT_ENUMERATE_H

#include "daemon/solver/fit/plan.h"

/* Whether there are few options, and none is by volume or rises with a choice of starts. */
bool enumerate_suits(const struct problem *problem);

/*
 * Improves `best` if it can. Returns whether it tried everything, which proves `best` optimal. The
 * budget must have a limit.
 */
bool enumerate(struct plan *best, struct budget *budget);

#endif
