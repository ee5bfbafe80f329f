/* A stream of jobs, decided by the daemon's own planner in virtual time. */
#ifndef REPLAY_PLANNED_H
#define REPLAY_PLANNED_H

#include "daemon/planner/settings.h"
#include "daemon/sim/replay/fate.h"

struct replay_settings {
    struct pool_settings pool; /* for every pool, but for the name and the capacity */
    bool overrides_patience;   /* the pool's patience stands for each job's own decide_by */
    bool move_up;
    uint64_t seed;
    uint64_t work_per_job;
};

/* Returns NULL if the planner answers a job with an error. */
struct fate *replay_planned(const struct workload *workload, const struct replay_settings *settings,
                            struct error *error);

#endif
