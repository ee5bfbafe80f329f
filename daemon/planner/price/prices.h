/* The reserve prices of all pools, as the rest of the planner needs them. */
#ifndef PRICE_PRICES_H
#define PRICE_PRICES_H

#include "daemon/planner/jobs/live.h"
#include "daemon/planner/pools/pools.h"

struct prices;

/* It keeps all three pointers. */
struct prices *prices_new(const struct pools *pools, const struct accounts *accounts,
                          const struct planner_listener *listener);
void prices_free(struct prices *prices);

/*
 * Shows it pending jobs for the first time, oldest first: the newcomers of a window as it closes,
 * or one job that is about to be decided at once.
 */
void prices_learn(struct prices *prices, struct live_job *const *jobs, size_t count);

/* What price_learnt had stored. The job's uses are numbered. */
void prices_restore(struct prices *prices, const struct job *job, const struct account *account,
                    double area);

/* In weight per unit and second; 0 unless the pool is overloaded. */
double prices_level(struct prices *prices, const struct pool *pool, int64_t now_ms);

/* The least weight with which one of a job's options may start at `start`; often 0. */
double prices_clearing_weight(struct prices *prices, const struct job *job, size_t option,
                              int64_t start, int64_t now_ms);

/* When a patient job that the price keeps waiting should be looked at again. */
int64_t prices_review_ms(struct prices *prices, const struct job *job, int64_t now_ms);

/* What a job that no option can bring past the price states, and what would have cleared it. */
struct shortfall {
    double weight;
    double clearing_weight; /* 0 if some option clears the price */
};

/*
 * Rules out those options of `terms`, which are the job's, that are below the price. If all are, it
 * leaves them be and returns the shortfall of the one that comes nearest.
 */
struct shortfall prices_rule_out(struct prices *prices, const struct job *job, struct terms *terms,
                                 int64_t now_ms);

#endif
