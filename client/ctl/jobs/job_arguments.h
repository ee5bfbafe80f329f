/* A job as the command line states it. */
#ifndef JOBS_JOB_ARGUMENTS_H
#define JOBS_JOB_ARGUMENTS_H

#include "client/ctl/usage/options.h"
#include "common/request/request.h"

/* From the options, and stages from `first_word` on. Any field may be missing. */
struct request job_terms(const struct invocation *call, size_t first_word);

/* A whole job, with its key and pool. */
struct request job_from_arguments(const struct invocation *call);

/* Whether it states a time so long ago that it was most likely not meant as a Unix time. */
bool job_is_ancient(const struct request *request);

#endif
