/* Improves a plan by rounds of annealing, each a little colder than the one before. */
#ifndef SOLVER_SEARCH_H
#define SOLVER_SEARCH_H

#include "daemon/solver/plan.h"

struct search_guide {
    const double *costs;           /* of each task's capacity at the LP's prices */
    const struct placement *homes; /* may be NULL; where tasks should stay if no weight is lost */
    double bound;                  /* the search ends early if the plan meets it */
};

/* The plan never gets lighter. The budget must have a limit. */
void search_improve(struct plan *plan, const struct search_guide *guide, struct budget *budget);

#endif
