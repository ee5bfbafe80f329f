/* `submit --file`: check every job, store them all, then collect the answers. */
#ifndef JOBS_SUBMIT_FILE_H
#define JOBS_SUBMIT_FILE_H

#include "client/ctl/usage/options.h"

/* Returns the exit status. */
int submit_file(const struct invocation *call);

#endif
