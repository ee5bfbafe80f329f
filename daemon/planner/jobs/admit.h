/* The last step to a decision, whether in a window or at once. */
#ifndef JOBS_ADMIT_H
#define JOBS_ADMIT_H

#include "daemon/planner/jobs/lifecycle.h"

/*
 * Whether the separate checker passes the placement, against the ledgers as they stand now. `terms`
 * are from limits_terms.
 */
bool admit_check(const struct planner *planner, struct terms *terms,
                 const struct placement *placement);

/* Takes over `verdict`. The job stays valid until the next one is closed. */
void reject_job(struct planner *planner, struct live_job *live, struct verdict *verdict,
                int64_t window, int64_t now_ms);

#endif
