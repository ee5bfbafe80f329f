/* Holding a job against its client's limits, and against the capacity of its pools when empty. */
#ifndef CLIENTS_LIMITS_H
#define CLIENTS_LIMITS_H

#include "daemon/planner/pools/pools.h"

/*
 * The job's terms for a plan whose starts lie at `earliest` or later: a copy, with the uses of its
 * client's shares, and with the options ruled out that its limits forbid. The caller frees the
 * options.
 */
struct terms limits_terms(struct pools *pools, const struct account *account, const struct job *job,
                          int64_t earliest);

/* Each of these gives a verdict if the job must be refused, and else NULL. */

/* If no plan could ever admit it from `earliest` on. */
struct verdict *limits_refuse_terms(const struct pools *pools, const struct account *account,
                                    const struct job *job, int64_t earliest);

/* If its client may have no more jobs, or its budget cannot cover this one too. */
struct verdict *limits_refuse_another(const struct account *account, const struct job *job);

/* If a job's weight may not rise so. */
struct verdict *limits_refuse_raise(const struct account *account, double from, double to);

/* If the stages that a placement has poured for it are too many. */
struct verdict *limits_refuse_pour(const struct accounts *accounts, const struct account *account,
                                   const struct job *job, const struct placement *placement);

#endif
