/* GLPK, kept from printing, aborting or overrunning a budget. */
#ifndef BOUND_GLPK_GUARD_H
#define BOUND_GLPK_GUARD_H

#include <glpk.h>

#include "daemon/solver/fit/attempt.h"

/*
 * Calls `body`, and then frees all that GLPK holds on this thread. If GLPK fails, `body` is left
 * at once, so `context` must own whatever it allocates; `trouble` gets GLPK's words.
 */
bool glpk_guard(const struct solver_options *options, void (*body)(void *context), void *context,
                char trouble[TROUBLE_SIZE]);

enum simplex_outcome {
    SIMPLEX_OPTIMAL,
    SIMPLEX_NO_SOLUTION,
    SIMPLEX_UNFINISHED, /* the budget ran out */
    SIMPLEX_FAILED,
};

/* The effort of one pivot in a problem of this size. */
double glpk_pivot_effort(double rows, double entries);

/* Runs the primal or dual simplex method in short bursts, between which the budget is checked. */
enum simplex_outcome glpk_simplex(glp_prob *lp, bool dual, struct budget *budget);

#endif
