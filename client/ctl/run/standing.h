/*
 * What `run` knows of its job, and whether a command may run on that knowledge. While the daemon is
 * away it goes by the clock, but only as far as the capacity is certain to be held for the job.
 */
#ifndef RUN_STANDING_H
#define RUN_STANDING_H

#include <stdbool.h>

#include "client/lib/admit.h"

enum phase {
    PHASE_AWAITED, /* the command may not run now, but may later */
    PHASE_HELD,
    PHASE_OVER,
};

/* What is known of our own requests to start the job sooner. Each may have given up its place. */
enum doubt {
    NO_DOUBT,
    DOUBT_UNTIL_SEEN, /* the daemon failed or hung up, so its next answer tells the outcome */
    DOUBT_FOR_GOOD,   /* we hung up, so the request may still arrive at any time */
};

struct standing;

/* These three take over the value: a job as the daemon has just shown it, or an event. */
struct standing *standing_new(struct admit_value *job);
void standing_see(struct standing *standing, struct admit_value *job);
void standing_hear(struct standing *standing, struct admit_value *event);
void standing_free(struct standing *standing);

void standing_doubt(struct standing *standing, enum doubt doubt);

/* A keepalive that was sent at this time, by standing_clock_ms, has been answered. */
void standing_renewed(struct standing *standing, int64_t sent_ms);
int64_t standing_clock_ms(void);

/* The daemon will not say any more about the job. */
void standing_lose(struct standing *standing);

/* As last seen. It lasts until the job is next seen. */
const struct admit_value *standing_job(const struct standing *standing);
enum phase standing_phase(const struct standing *standing);

/* Says why the phase is not PHASE_HELD. */
void standing_explain(const struct standing *standing);

/* How long the capacity is certain to be held if the renewals stop. INT64_MAX with no keepalive. */
int64_t standing_ms_after_lapse(const struct standing *standing);

/* Each of these is 0 once its moment has come, and INT64_MAX if there is no such moment. */

/* Until the clock changes the phase or the stage. */
int64_t standing_ms_to_change(const struct standing *standing);

/* Until the keepalive should be renewed, and until the daemon may give the job up. */
int64_t standing_ms_to_renewal(const struct standing *standing);
int64_t standing_ms_to_expiry(const struct standing *standing);

/* Until it is worth asking about a start that is due and has had no event. */
int64_t standing_ms_to_inquiry(const struct standing *standing);

#endif
