/* Keeps the job behind `run` up to date and alive, and starts it sooner if there is room. */
#ifndef RUN_LEASE_H
#define RUN_LEASE_H

#include "client/ctl/run/standing.h"
#include "client/ctl/usage/options.h"

struct lease;

/* It borrows the standing, and records there all that it learns. */
struct lease *lease_new(const struct invocation *call, struct standing *standing);
void lease_free(struct lease *lease);

/* Returns at the latest when the job, its phase or its stage changes, a signal comes or `most_ms`
 * pass. */
void lease_follow(struct lease *lease, int64_t most_ms);

/* Finishes the job if it was `used`, and else cancels it, unless it is over already. */
void lease_release(struct lease *lease, bool used);

#endif
