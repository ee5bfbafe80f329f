/* Jobs that need a pool or an item which new settings lack. */
#ifndef REPLAN_EVICT_H
#define REPLAN_EVICT_H

#include "daemon/planner/parts.h"

/* In a new array, for each resource the settings of the pool that it is; NULL if there are none. */
const struct pool_settings **evict_match_settings(const struct planner *planner,
                                                  const struct planner_settings *settings);

/* Fails with ERROR_BREAKS_PROMISES if any live job would have to go. */
bool evict_check_none(const struct planner *planner, const struct pool_settings *const *wanted,
                      struct error *error);
bool evict_is_due(const struct job *job, const struct pool_settings *const *wanted);

/* Revokes or rejects those of the jobs in one state that have to go. */
void evict_jobs(struct planner *planner, const struct planner_settings *settings,
                enum job_state state, int64_t now_ms);

#endif
