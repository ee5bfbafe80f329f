/* The reserve prices of all pools, as the rest of the planner needs them. */
#ifndef PRICE_RESERVE_H
#define PRICE_RESERVE_H

#include "daemon/planner/jobs/live.h"
#include "daemon/planner/pools/pools.h"

struct reserve;

/* It keeps all three pointers. */
struct reserve *reserve_new(const struct pools *pools, struct accounts *accounts,
                            const struct planner_listener *listener);
void reserve_free(struct reserve *reserve);

/*
 * Shows it pending jobs for the first time, oldest first: the newcomers of a window as it closes,
 * or one job that is about to be decided at once.
 */
void reserve_learn(struct reserve *reserve, struct live_job *const *jobs, size_t count);

/* What price_learnt had stored. The job's uses are numbered. */
void reserve_restore(struct reserve *reserve, const struct job *job, const struct account *account,
                     double area);

/* The most that a job pays, in weight per unit and second; 0 unless the pool is overloaded. */
double reserve_level(struct reserve *reserve, const struct pool *pool, int64_t now_ms);

/* 0 if one of a job's options may start at `start`; or else a weight with which it could. */
double reserve_clearing_weight(struct reserve *reserve, const struct job *job, size_t option,
                               int64_t start, int64_t now_ms);

/* When a patient job that the price keeps waiting should be looked at again. */
int64_t reserve_review_ms(struct reserve *reserve, const struct job *job, int64_t now_ms);

/* What a job that no option can bring past the price states, and what would have cleared it. */
struct shortfall {
    double weight;
    double clearing_weight; /* 0 if some option clears the price */
};

/*
 * Rules out those options of `terms`, which are the job's, that are below the price. If all are, it
 * leaves them be and returns the shortfall of the one that comes nearest.
 */
struct shortfall reserve_rule_out(struct reserve *reserve, const struct job *job,
                                  struct terms *terms, int64_t now_ms);

#endif
