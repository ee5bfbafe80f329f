/* Counts since the daemon started, for /metrics. */
#ifndef SERVER_STATISTICS_H
#define SERVER_STATISTICS_H

#include "daemon/planner/planner.h"

struct pool_statistics {
    char pool[NAME_SIZE];
    int64_t changes[CHANGE_COUNT];
    int64_t rejections[REASON_COUNT];
    double admitted_weight;
    int64_t windows;
    int64_t solver_failures;
    double solve_seconds;
    struct window_record last_window;
};

struct statistics {
    struct pool_statistics *pools;
    size_t pool_count;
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
