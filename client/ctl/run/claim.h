/* Getting the job that `run` runs its command in. */
#ifndef RUN_CLAIM_H
#define RUN_CLAIM_H

#include "client/ctl/usage/options.h"

/* Finds the job that --job names, or else submits one. NULL after saying what went wrong. */
struct admit_value *claim_job(const struct invocation *call);

#endif
