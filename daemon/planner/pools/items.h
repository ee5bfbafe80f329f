/*
 * Which running job holds which of a pool's named units. A pool has an item for each unit of its
 * capacity, so there are enough for all whenever the ledger is not overbooked. A job that needs
 * fewer keeps the first of its list, and one that needs more gets them at the end.
 */
#ifndef POOLS_ITEMS_H
#define POOLS_ITEMS_H

#include "daemon/planner/pools/pools.h"

/* Whether any of the job's options uses a pool with items. */
bool items_concern(const struct pools *pools, const struct job *job);

/* Gives back what the job does not need in a stage; everything, for a stage past its last. */
void items_give_back(struct pools *pools, const struct job *job, size_t stage);

/* Makes the job hold what its present stage needs, and lists that in `job->items`. */
void items_settle(struct pools *pools, struct job *job);

/* After pools_configure: the job again holds those of `job->items` that its pools still have. */
void items_reclaim(struct pools *pools, const struct job *job);

#endif
