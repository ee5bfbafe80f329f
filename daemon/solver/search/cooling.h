/*
 * How the search changes as its budget goes. It begins hot, with the heavy tasks alone and prices
 * standing in for the rest, and ends cold, with every task and nothing but weight to go by.
 */
#ifndef SEARCH_COOLING_H
#define SEARCH_COOLING_H

#include "daemon/solver/fit/plan.h"

/* What kind of moves are made. */
struct style {
    /* Lifting around a task finds better packings; only forcing one in lets a large task win. */
    double force_chance;
    int64_t least_lifted; /* around a task */
    int64_t most_lifted;
    double noise; /* the most that chance counts, beside bulk, in the order of putting back */

    /* Others can use freed capacity later, so this part of its cost counts as a gain. */
    double rebate;
};

struct cooling {
    double hottest;
    double coldest;
    double heaviest_aside; /* no task of this weight is ever set aside */
    double heavy_tasks;    /* how many tasks as heavy as a heavy one would make up the plan */
};

/* The conditions of one sweep. */
struct climate {
    /* A move that loses a temperature's worth of weight is kept with probability 1/e. */
    double first_temperature;
    double last_temperature;
    double least_weight; /* lighter tasks are set aside */
    struct style style;
};

/* Scaled to the weights of the tasks that `plan` admits. */
struct cooling cooling_for(const struct plan *plan);

/* For the sweep between two points of progress, which runs from 0 to 1. The rebate fades to 0. */
struct climate cooling_climate(const struct cooling *cooling, struct style style, double from,
                               double to);

#endif
