/* What a change of capacity would do to a pool, and making it. */
#ifndef REPLAN_CHANGE_H
#define REPLAN_CHANGE_H

#include "daemon/planner/parts.h"
#include "daemon/planner/pools/pools.h"

/* Fails with ERROR_INVALID_FIELD if the pool has too few items for the change. */
bool change_check_items(const struct pool *pool, struct capacity_change change,
                        struct error *error);

/* Fails with ERROR_BREAKS_PROMISES. */
bool change_check_promises(struct planner *planner, const struct pool *pool,
                           struct capacity_change change, int64_t now, struct error *error);

/* A copy of the pool's ledger as it would be after the change. */
struct profile *change_preview(struct planner *planner, const struct pool *pool,
                               struct capacity_change change, int64_t now);

/* `configured` is the capacity in the settings. It does not look at promises. */
void change_make(struct planner *planner, struct pool *pool, struct capacity_change change,
                 int64_t configured, int64_t now_ms);

/* The first promised job that holds something, from now on, where `free` is negative; or NULL. */
const struct job *change_broken_promise(const struct planner *planner, const struct pool *pool,
                                        const struct profile *free, int64_t now, int64_t *time);

/* Room that is only kept for a moment must not count as a promise. */
void change_drop_kept_room(struct planner *planner);

#endif
