/* The jobs of `submit --file`. */
#ifndef JOBS_LOAD_JOBS_H
#define JOBS_LOAD_JOBS_H

#include "client/ctl/usage/options.h"
#include "common/files/job_file.h"

/* Reads --file, and applies --origin and the options that fill in its jobs. Says why it fails. */
bool load_jobs(const struct invocation *call, struct job_file *file);

#endif
