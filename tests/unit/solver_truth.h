/* What is true of an instance or a solution, worked out with none of the solver's code. */
#ifndef TESTS_SOLVER_TRUTH_H
#define TESTS_SOLVER_TRUTH_H

#include "tests/unit/solver_cases.h"

/* The optimum of a tiny case, by trying every option, start and rate, second by second. */
double truth_optimum(const struct instance *instance, int64_t origin);

/* These replay the solution in a room, which the solver's own checker does not use. */
bool truth_is_feasible(const struct instance *instance, const struct solution *solution);
bool truth_has_room_for_more(const struct instance *instance, const struct solution *solution);

/* Whether an admitted job could start its stages earlier, or take a heavier option. */
bool truth_could_do_better(const struct instance *instance, const struct solution *solution);

#endif
