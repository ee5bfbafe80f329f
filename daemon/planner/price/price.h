/* One pool's reserve price: the samples that it is learnt from, and when and what it charges. */
#ifndef PRICE_PRICE_H
#define PRICE_PRICE_H

#include "daemon/planner/pools/pools.h"
#include "daemon/planner/price/rehearsal.h"

struct price;

/* It keeps the pointer. */
struct price *price_new(const struct pool *pool);
void price_free(struct price *price);

/*
 * Counts a job that came with `together` jobs in all. Returns how many jobs it is to stand for as
 * a sample, or 0 if it is passed over.
 */
double price_pick(struct price *price, const struct job *job, size_t together);

/* Returns the job that is forgotten to make room, or 0. */
int64_t price_learn(struct price *price, const struct sample *sample);

/* The samples that came since the last refresh; 0 until they are enough to call for another. */
size_t price_backlog(const struct price *price);

/* Appraises the samples, which is the only costly step. */
void price_refresh(struct price *price, int64_t now);

/*
 * The most that any job pays, in weight per area. It refreshes the price itself only after
 * a restart or a change of capacity.
 */
double price_level(struct price *price, int64_t now);

/*
 * What a job like the sample pays while the level is above 0. A patient job is one that can wait
 * for its answer until its release.
 */
double price_cost(const struct price *price, const struct sample *sample, bool is_patient);

/* How soon a job that the price keeps waiting should be looked at again. */
int64_t price_review_ms(const struct price *price);

#endif
