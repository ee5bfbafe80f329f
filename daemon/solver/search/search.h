/* Improves a plan by sweeps of annealing, each a little colder than the one before. */
#ifndef SEARCH_SEARCH_H
#define SEARCH_SEARCH_H

#include "daemon/solver/fit/plan.h"

/*
 * The plan never gets lighter, and the search ends early if it meets `bound`. `costs` has each
 * option's cost at the LP's prices. `homes` may be NULL; else it says where each task should stay
 * if no weight is lost by that. The budget must have a limit.
 */
void search_improve(struct plan *plan, const double *costs, const struct placement *homes,
                    double bound, struct budget *budget);

#endif
