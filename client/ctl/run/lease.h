/*
 * The job behind `run`, kept up to date. It goes by the clock, so that stages still change and
 * the time still runs out while the daemon is away.
 */
#ifndef RUN_LEASE_H
#define RUN_LEASE_H

#include "client/ctl/usage/options.h"

enum lease_phase {
    LEASE_AWAITED,
    LEASE_HELD,
    LEASE_OVER,
};

struct lease {
    const struct invocation *call;
    struct admit_value *job; /* as last seen */
    struct stages stages;
    int64_t skew_ms; /* the daemon's clock less ours */
    bool subscribed;
    bool stale;    /* the job may have changed since it was last seen */
    bool failed;   /* the daemon will not say any more about it */
    bool troubled; /* the last try failed, and the user has been told */
};

struct lease_stage {
    size_t index;
    int64_t demand;
    int64_t end;
};

/* Submits the job. After a failure, which it tells, there is nothing to release. */
bool lease_request(struct lease *lease, const struct invocation *call);

enum lease_phase lease_phase(const struct lease *lease);

/* Only while it is held. */
struct lease_stage lease_stage(const struct lease *lease);

/* Returns at the latest when the job or its stage changes, a signal comes or `most_ms` pass. */
void lease_follow(struct lease *lease, int64_t most_ms);

/* Says why it is over. */
void lease_explain_end(const struct lease *lease);

/* Finishes or cancels the job if it still holds anything, and frees the lease. */
void lease_release(struct lease *lease, bool used);

#endif
