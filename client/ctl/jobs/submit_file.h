/* `submit --file`: check every job, store them all, then collect the answers. */
#ifndef JOBS_SUBMIT_FILE_H
#define JOBS_SUBMIT_FILE_H

#include "client/ctl/usage/options.h"
#include "common/files/job_file.h"

/* Returns the exit status. */
int submit_file(const struct invocation *call);

/* Reads --file, and applies --origin and the options that fill in its jobs. Says why it fails. */
bool load_jobs(const struct invocation *call, struct job_file *file);

#endif
