/* The last step to a promise, whichever way its placement was found. */
#ifndef JOBS_ADMIT_H
#define JOBS_ADMIT_H

#include "daemon/planner/jobs/lifecycle.h"

/*
 * Whether the separate checker passes the placement, against the ledgers as they stand now. `terms`
 * are from limits_terms.
 */
bool admit_check(const struct planner *planner, struct terms *terms,
                 const struct placement *placement);

/* Admits the job, or rejects it if its client's budget does not allow that. Returns the job. */
const struct job *admit_job(struct planner *planner, struct live_job *live,
                            const struct placement *placement, int64_t window, int64_t now_ms);

/* Takes over `verdict`. Returns the job. */
const struct job *reject_job(struct planner *planner, struct live_job *live,
                             struct verdict *verdict, int64_t window, int64_t now_ms);

#endif
