/*
 * Counts since the daemon started, for /metrics. A job or a window counts in each of its pools, and
 * once in the daemon's own totals.
 */
#ifndef SERVER_STATISTICS_H
#define SERVER_STATISTICS_H

#include "daemon/planner/listener.h"

struct counts {
    int64_t changes[CHANGE_COUNT];
    int64_t rejections[REASON_COUNT];
    double admitted_weight;
    int64_t windows;
    int64_t solver_failures;
    double solve_seconds;
    double last_gap;
};

struct pool_statistics {
    char pool[NAME_SIZE];
    struct counts counts;
    int64_t last_change; /* so that a job counts once in a pool that several options use */
};

/* Zeroed, it is ready. */
struct statistics {
    struct pool_statistics *pools; /* in the order of their names */
    size_t pool_count;
    struct counts totals;
    int64_t change_count;
    int64_t commits;
    double commit_seconds;
};

/* Adds the pool if it is new. Valid until the next call. */
struct pool_statistics *statistics_of(struct statistics *statistics, const char *pool);
void statistics_count_job(struct statistics *statistics, const struct job *job, enum change change);
void statistics_count_window(struct statistics *statistics, const struct window_record *window,
                             bool solver_failed);
void statistics_free(struct statistics *statistics);

#endif
