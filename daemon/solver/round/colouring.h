/*
 * The paper's greedy interval colouring, which splits a solution of the LP into schedules. In
 * place of many copies of a column, a class has a width, and is split when a column needs only
 * part of it. A column's whole profile must fit in every resource, so every class is feasible
 * beside earlier promises and for rising jobs.
 */
#ifndef ROUND_COLOURING_H
#define ROUND_COLOURING_H

#include "daemon/solver/bound/fractional.h"
#include "daemon/solver/fit/plan.h"

#define COLOURING_EXACT_GRAINS (INT64_C(1) << 32)

struct colour_class {
    int64_t width; /* in grains */
    double weight;
    struct ledger ledger;
    uint64_t *holds;    /* a bit a task */
    size_t last_member; /* counted from 1; classes that were split share their earlier members */
};

struct colouring {
    const struct problem *problem;
    struct ledger empty;
    struct colour_class *classes; /* the heaviest first */
    size_t count;
    size_t allocated;
    struct member *members;
    size_t member_count;
    size_t members_allocated;
};

/* The most grains with which the colouring stays within memory and about `effort`. */
int64_t colouring_affordable_grains(const struct problem *problem,
                                    const struct fractional *solution, double effort);

/* Amounts are rounded to multiples of 1 / `grains`. Columns past the budget stay uncoloured. */
void colouring_init(struct colouring *colouring, const struct problem *problem,
                    const struct fractional *solution, int64_t grains, struct budget *budget);
void colouring_free(struct colouring *colouring);

/* A new plan of one class's members; empty if there is no such class. */
void colouring_plan(const struct colouring *colouring, size_t rank, struct plan *plan);

#endif
