/* What became of a job in a replay, and what all policies need to find that out. */
#ifndef REPLAY_FATE_H
#define REPLAY_FATE_H

#include "common/base/order.h"
#include "daemon/planner/jobs/job.h"
#include "daemon/sim/input/workload.h"

struct fate {
    struct placement placement; /* as the job really began */
    int64_t latest_start;       /* the start that it was first promised */
    int64_t decided;
    enum reason reason; /* if it is not admitted */
};

/* `fates` has an entry for each job in the file's order, or is NULL. */
void fates_free(struct fate *fates, const struct workload *workload);

/* When an admitted job finishes: after its `runs_for`, or else when its stages end. */
int64_t fate_finish(const struct workload *workload, size_t job, const struct fate *fate);

/* The jobs in order of arrival, with that time as their key. The caller frees them. */
struct ranked *arrivals_in_order(const struct workload *workload);

/* The jobs that will finish, and when. Zeroed, there are none. */
struct finishes {
    struct ranked *items; /* the soonest is last */
    size_t count;
    size_t allocated;
};

void finishes_add(struct finishes *finishes, int64_t time, size_t job);

/* TIME_NEVER if there is none. */
int64_t finishes_next(const struct finishes *finishes);

/* Takes out a job that finishes by `time`, if there is one. */
bool finishes_take(struct finishes *finishes, int64_t time, size_t *job);

#endif
