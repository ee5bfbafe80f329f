/* GLPK, kept from printing, aborting or overrunning a budget. */
#ifndef SOLVER_GLPK_GUARD_H
#define SOLVER_GLPK_GUARD_H

#include <glpk.h>

#include "daemon/solver/budget.h"

#define TROUBLE_SIZE sizeof(((struct solution *)0)->trouble)

/*
 * Calls `body`, and then frees all that GLPK holds on this thread. If GLPK fails, `body` is left
 * at once, so `context` must own whatever it allocates; `trouble` gets GLPK's words.
 */
bool glpk_guard(const struct solver_options *options, void (*body)(void *context), void *context,
                char trouble[TROUBLE_SIZE]);

enum simplex_outcome {
    SIMPLEX_OPTIMAL,
    SIMPLEX_UNFINISHED, /* the budget ran out */
    SIMPLEX_FAILED,
};

/* The effort of one pivot in a problem of this size. */
double glpk_pivot_effort(double rows, double entries);

/* The time left, as GLPK takes a limit. */
int glpk_milliseconds(const struct budget *budget);

/* Runs the primal simplex method in short bursts, between which the budget is checked. */
enum simplex_outcome glpk_simplex(glp_prob *lp, struct budget *budget);

#endif
