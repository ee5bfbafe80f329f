/* From what a request states to a job. */
#ifndef REQUESTS_APPLY_H
#define REQUESTS_APPLY_H

#include "daemon/planner/clients/accounts.h"
#include "daemon/planner/parts.h"

/*
 * Changes only what the request states. A job with no options yet is new, and gets defaults for the
 * rest. After a failure the job is partly changed.
 */
bool request_apply(struct planner *planner, const struct account *account,
                   const struct request *request, int64_t now_ms, struct job *job,
                   struct error *error);

/* Whether it states pools, options or a path. */
bool request_names_pools(const struct request *request);

#endif
