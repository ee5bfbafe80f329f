/* What the daemon says of itself and its pools. It is asked once, when first needed. */
#ifndef REMOTE_DAEMON_H
#define REMOTE_DAEMON_H

#include "client/ctl/usage/options.h"
#include "common/request/request.h"

/* The leader's `status`, or NULL after saying what went wrong. It lasts until daemon_forget. */
const struct admit_value *daemon_status(const struct invocation *call);
void daemon_forget(void);

/* A pool in that status; NULL if there is no such pool. */
const struct admit_value *daemon_pool(const struct invocation *call, const char *name);

/* False for a daemon of release 1.0.0, which knows neither `start` nor `at_once` nor labels. */
bool daemon_moves_jobs_up(const struct invocation *call);

/* Whether a job that is stated so could use this pool. */
bool request_may_use(const struct request *request, const struct admit_value *pool);

/* The daemon's Unix time in milliseconds. It is our own until the daemon has been asked. */
int64_t daemon_now_ms(void);

#endif
