/*
 * The job behind `run`: it is kept up to date, kept alive, and started sooner if there is room.
 * The lease goes by the clock while the daemon is away, but only as far as it is certain that the
 * capacity is still held for the job.
 */
#ifndef RUN_LEASE_H
#define RUN_LEASE_H

#include "client/ctl/usage/options.h"

enum lease_phase {
    LEASE_AWAITED, /* the command may not run now, but may later */
    LEASE_HELD,
    LEASE_OVER,
};

struct lease;

/* Takes over the job, which is stored. */
struct lease *lease_new(const struct invocation *call, struct admit_value *job);
void lease_free(struct lease *lease);

/* As last seen. It lasts until the lease is next followed. */
const struct admit_value *lease_job(const struct lease *lease);
enum lease_phase lease_phase(const struct lease *lease);

/* Returns at the latest when the job, its phase or its stage changes, a signal comes or `most_ms`
 * pass. */
void lease_follow(struct lease *lease, int64_t most_ms);

/* Says why it is not held. */
void lease_explain(const struct lease *lease);

/* Finishes the job if it was `used`, and else cancels it, unless it is over already. */
void lease_release(struct lease *lease, bool used);

#endif
