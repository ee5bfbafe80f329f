/*
 * What a step of the solve may still spend, in work and in time. The solver counts everything in
 * effort, of which a unit is very roughly a nanosecond. A budget belongs to one thread.
 */
#ifndef MODEL_BUDGET_H
#define MODEL_BUDGET_H

#include "daemon/solver/solver.h"

#define EFFORT_PER_WORK 1000
#define EFFORT_PER_SECOND 1e9

struct budget {
    const struct solver_options *options;
    struct budget *whole; /* is charged too; may be NULL */
    double began;         /* by the options' clock */
    double ends;          /* infinite with no time limit */
    double limit;         /* infinite with no work limit */
    uint64_t spent;
    uint64_t next_look; /* at the clock and the interrupt, which are too slow to read always */
    double time_used;   /* from 0 to 1, as of the last look */
};

struct budget budget_new(const struct solver_options *options);

/* A fraction of what is left. */
struct budget budget_part(struct budget *whole, double fraction);

/* Lowers the limit on further effort to `effort`, if it is higher. */
void budget_cap(struct budget *budget, double effort);

/* Returns whether anything is left. */
bool budget_spend(struct budget *budget, uint64_t effort);

/* From 0 to 1, by the limit that is nearer. */
double budget_used(const struct budget *budget);
double budget_used_now(struct budget *budget); /* after a fresh look at the clock */

/* Estimates in effort, which are 0 after an interrupt. The second ignores the work limit. */
double budget_left(const struct budget *budget);
double budget_time_left(const struct budget *budget);

/* The clock's reading, or 0 with no time limit. */
double budget_now(const struct budget *budget);

#endif
