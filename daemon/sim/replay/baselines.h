/* The two usual policies that a replay compares the planner with. */
#ifndef REPLAY_BASELINES_H
#define REPLAY_BASELINES_H

#include "daemon/sim/replay/fate.h"

/* Each job, on arrival, is promised its earliest start, and keeps it. */
struct fate *replay_first_come(const struct workload *workload);

/*
 * EASY backfilling. Jobs start in the order of their release, but a later one may pass if, by its
 * stages, it does not delay the first in line. No start is promised, so a job learns its fate when
 * it starts or can no longer meet its deadline.
 */
struct fate *replay_easy(const struct workload *workload);

#endif
