/* Removing what has outlived the retention time, a little at a time so that no commit is slow. */
#ifndef STORE_PRUNE_H
#define STORE_PRUNE_H

#include "daemon/store/batch.h"
#include "daemon/store/sql.h"

/* What one commit removes. Each number is the last to go, or 0. */
struct pruning {
    int64_t seq;
    int64_t window;
    int64_t expiry; /* of spendings */
    struct rows jobs;
    struct rows prices; /* one for each of the jobs, whether or not it is stored */
};

/* Chooses before the commit begins, and notes the keys that will go in the batch. */
struct pruning prune_choose(struct sql *sql, struct batch *batch);
bool pruning_is_empty(const struct pruning *pruning);

/* Makes the changes, and frees the pruning. */
void prune(struct sql *sql, struct pruning *pruning);

#endif
