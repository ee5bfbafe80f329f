/* For `admitctl run`, which must follow a job's events while it waits for room. Not exported. */
#ifndef LIB_READY_H
#define LIB_READY_H

#include "client/lib/admit.h"

/*
 * While admit_next_event waits, it also waits until this job is ready, and then gives one event of
 * the type "ready". That is only a hint: it also comes if the job is running or over, or if the
 * daemon refuses the wait.
 */
void client_expect_ready(struct admit_client *client, int64_t job);

#endif
