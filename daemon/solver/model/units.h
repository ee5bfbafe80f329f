/*
 * The steps of problem_init that change its units. The solver chooses the stages of an option by
 * volume, so one such option keeps every unit at 1.
 */
#ifndef MODEL_UNITS_H
#define MODEL_UNITS_H

#include "daemon/solver/model/problem.h"

/* Sets each supply's unit, and divides the demands by it. The supplies' steps are not read yet. */
void units_scale_demands(struct problem *problem);

/* Chooses a tick that the starts of `earlier_plan`, which may be NULL, fall on too. */
void units_scale_times(struct problem *problem, const struct placement *earlier_plan);

/* Decides whether the problem is dense, and if so gives its options their cells. */
void units_spell_out_cells(struct problem *problem);

#endif
