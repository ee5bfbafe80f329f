/*
 * Finds prices whose bound is near the LP's value, by Barahona and Anbil's volume algorithm: a
 * subgradient method that steers by a running average of the tasks' choices. That average is
 * close to a solution of the LP.
 */
#ifndef BOUND_DESCENT_H
#define BOUND_DESCENT_H

#include "daemon/solver/bound/fractional.h"
#include "daemon/solver/bound/prices.h"

#define DESCENT_SAMPLES 16 /* the amounts in the average are multiples of one over this */

/*
 * Begins at the rates in `prices`. Returns the bound, and leaves `prices` evaluated at the rates
 * that prove it. `reached` is the weight of some schedule. The caller frees `*average`.
 */
double descend(struct prices *prices, double reached, struct fractional *average,
               struct budget *budget);

#endif
