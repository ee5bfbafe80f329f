/* A job as the command line states it. These exit on wrong usage, and the caller frees the result.
 */
#ifndef JOBS_JOB_ARGUMENTS_H
#define JOBS_JOB_ARGUMENTS_H

#include "client/ctl/usage/options.h"
#include "common/files/job_units.h"
#include "common/request/request.h"

struct request job_from_arguments(const struct invocation *call);

/* The same, without --release and --deadline. */
struct request job_without_interval(const struct invocation *call);

/* The options, and the stages from `first_word` on. It has no key, and any field may be missing. */
struct request job_fields(const struct invocation *call, size_t first_word);

/* Asks the daemon for a pool's unit when an amount such as 16GB needs it. */
struct unit_lookup pool_units(const struct invocation *call);

#endif
