/* A stream of jobs decided in virtual time, by the daemon's planner or first come, first served. */
#ifndef REPLAY_PLANNED_H
#define REPLAY_PLANNED_H

#include "daemon/planner/settings.h"
#include "daemon/sim/input/workload.h"

struct replay_settings {
    struct pool_settings pool;
    bool overrides_patience; /* the pool's patience stands for each job's own decide_by */
    uint64_t seed;
    uint64_t work_per_job;
};

struct replay_decision {
    struct placement placement;
    int64_t decided;
    const char *reason; /* a constant; NULL unless rejected */
};

/* When a job arrives; at its release, unless the file says. */
int64_t replay_arrival(const struct workload *workload, size_t job);

/* Each returns a decision for every job, in the file's order. */
struct replay_decision *replay_planned(const struct workload *workload,
                                       const struct replay_settings *settings);
struct replay_decision *replay_first_come(const struct workload *workload);
void replay_decisions_free(struct replay_decision *decisions, size_t count);

#endif
