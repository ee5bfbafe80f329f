/* Whether an admitted job could start now, and what it would then hold. */
#ifndef MOVE_UP_EARLY_H
#define MOVE_UP_EARLY_H

#include "daemon/planner/jobs/live.h"
#include "daemon/planner/pools/pools.h"

struct early_start {
    size_t option;
    struct uses uses;  /* from the present second on */
    struct uses extra; /* the part of that which the job's promise does not cover */
};

/* The second from which the job may start. */
int64_t early_release(const struct job *job);

/* A quick test. If it fails, then so would early_start_find. */
bool early_start_is_likely(const struct pools *pools, const struct job *job, int64_t now,
                           int64_t *effort);

/*
 * Room for the job to begin at any moment of the `seconds` that begin with the present one, or with
 * 0 right at its beginning. It may take another option of the same weight, and never ends later
 * than it was promised. On success the caller frees `*early`.
 */
bool early_start_find(struct pools *pools, const struct live_job *live, int64_t now, int seconds,
                      struct early_start *early, int64_t *effort);
void early_start_free(struct early_start *early);

#endif
