/* The crudest prices: one rate a resource for all time. They are quick, so every plan has a bound.
 */
#ifndef BOUND_FLAT_H
#define BOUND_FLAT_H

#include "daemon/solver/model/problem.h"

/* A rate for each resource, in a new array. It is 0 for a resource that has room for all. */
double *flat_rates(const struct problem *problem);

/* What those rates prove, as in prices.h. */
double flat_bound(const struct problem *problem);

#endif
