/*
 * A rehearsal plays recent jobs again, in order of arrival and in an empty pool, to see what a
 * price would have done. It lets a job run in pieces and credits it for the part that finds room.
 * That is cheaper than fitting it whole, and the outcome depends much less on luck.
 */
#ifndef PRICE_REHEARSAL_H
#define PRICE_REHEARSAL_H

#include "daemon/planner/clients/accounts.h"

/* A job as the price remembers it. Where many came at once, it stands for several like itself. */
struct sample {
    int64_t job;
    const struct account *account;
    int64_t arrival;
    int64_t release;
    int64_t deadline;
    int64_t length;
    double demand;  /* of the one job, on average over its length */
    double density; /* weight per area */
    double area;    /* of all that it stands for */
};

struct history {
    struct sample *samples; /* in order of arrival */
    size_t count;
    double capacity;
};

/* What became of the samples that paid the price. A sample is short if not all of it found room. */
struct rehearsal {
    double area; /* that found room */
    double weight;
    double early_weight; /* the part of it that ran before the cutoff */
    double lost_weight;
    struct span short_arrivals; /* from the first to the last, which may be the same second */
    struct span short_releases;
    double short_wait; /* the mean time from their arrival to their last possible start */
};

/* The part of the price that is due from a job, if with it the pool would have `spare` left. */
double part_due(double spare, double capacity);

struct rehearsal rehearse(const struct history *history, double price, int64_t cutoff);

#endif
