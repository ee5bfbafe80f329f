#include "client/ctl/run/standing.h"

#include <inttypes.h>
#include <stdlib.h>

#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/daemon.h"
#include "client/ctl/run/holding.h"
#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "common/base/invariant.h"

enum {
    /* After a start is due, we ask the daemon about it, and then go by the clock. */
    INQUIRY_MS = 100,
    GRACE_MS = 300,

    /*
     * A daemon that we cannot reach may be running all the same, and then gives the capacity to
     * others when the keepalive's period is up. The last tenth is left for the command to end in.
     */
    RENEWAL_TENTHS = 3,
    LAPSE_TENTHS = 9,
};

struct standing {
    struct admit_value *job;
    struct admit_value *event; /* the latest that `job` may not show yet, or NULL */
    bool lost;
    enum doubt doubt;
    int64_t waiting_ms; /* when the daemon last showed the job before its start */
    int64_t renewed_ms; /* when the last keepalive that was answered was sent, or 0 */
};

struct standing *standing_new(struct admit_value *job)
{
    struct standing *standing = xcalloc(1, sizeof *standing);
    standing_see(standing, job);
    return standing;
}

void standing_see(struct standing *standing, struct admit_value *job)
{
    assert(job);
    if (standing_phase(standing) != PHASE_HELD)
        standing->waiting_ms = daemon_now_ms();
    admit_value_free(standing->job);
    standing->job = job;
    standing_hear(standing, NULL);
    if (standing->doubt == DOUBT_UNTIL_SEEN)
        standing->doubt = NO_DOUBT;
}

void standing_hear(struct standing *standing, struct admit_value *event)
{
    admit_value_free(standing->event);
    standing->event = event;
}

void standing_free(struct standing *standing)
{
    admit_value_free(standing->job);
    admit_value_free(standing->event);
    free(standing);
}

void standing_doubt(struct standing *standing, enum doubt doubt)
{
    if (doubt > standing->doubt)
        standing->doubt = doubt;
}

void standing_renewed(struct standing *standing, int64_t sent_ms)
{
    standing->renewed_ms = sent_ms;
}

/* Unlike the wall clock this never steps, and unlike the steady one it counts a suspension. */
int64_t standing_clock_ms(void)
{
    struct timespec time;
    clock_gettime(CLOCK_BOOTTIME, &time);
    return timespec_ms(time);
}

void standing_lose(struct standing *standing)
{
    standing->lost = true;
}

const struct admit_value *standing_job(const struct standing *standing)
{
    return standing->job;
}

/* The time until this many tenths of the keepalive's period have passed since it was renewed. */
static int64_t ms_to_tenth(const struct standing *standing, int64_t tenths)
{
    int64_t period_ms = admit_int(standing->job, "keepalive") * 1000;
    if (!period_ms)
        return INT64_MAX;
    int64_t due_ms = standing->renewed_ms + period_ms / 10 * tenths;
    return standing->renewed_ms ? max64(0, due_ms - standing_clock_ms()) : 0;
}

int64_t standing_ms_to_renewal(const struct standing *standing)
{
    return ms_to_tenth(standing, RENEWAL_TENTHS);
}

int64_t standing_ms_to_expiry(const struct standing *standing)
{
    return ms_to_tenth(standing, 10);
}

int64_t standing_ms_after_lapse(const struct standing *standing)
{
    int64_t period_ms = admit_int(standing->job, "keepalive") * 1000;
    return period_ms ? period_ms / 10 * (10 - LAPSE_TENTHS) : INT64_MAX;
}

/* Whether an event has come that takes something away, and the job could not be read since. */
static bool is_outdated(const struct standing *standing)
{
    const struct admit_value *event = standing->event;
    bool predates_start = text_is(event, "state", "admitted");
    if (!event || (predates_start && text_is(standing->job, "state", "running")))
        return false;
    return !job_has_promise(event) ||
           admit_int(event, "start") != admit_int(standing->job, "start") ||
           admit_int(event, "end") * 1000 <= daemon_now_ms() ||
           (predates_start && text_is(event, "type", "modified"));
}

/* Our clock may be a little ahead of the daemon's, so it counts only once the daemon is silent. */
static int64_t ms_to_begin(const struct standing *standing)
{
    if (!text_is(standing->job, "state", "admitted"))
        return 0;
    int64_t due_ms = max64(admit_int(standing->job, "start") * 1000, standing->waiting_ms);
    return max64(0, due_ms + GRACE_MS - daemon_now_ms());
}

int64_t standing_ms_to_inquiry(const struct standing *standing)
{
    int64_t ms = ms_to_begin(standing);
    return ms ? max64(0, ms - GRACE_MS + INQUIRY_MS) : INT64_MAX;
}

enum phase standing_phase(const struct standing *standing)
{
    const struct admit_value *job = standing->job;
    if (standing->lost || !job_is_live(job))
        return PHASE_OVER;
    if (text_is(job, "state", "pending"))
        return PHASE_AWAITED;
    if (!admit_count(admit_member(job, "stages")) ||
        daemon_now_ms() >= admit_int(job, "end") * 1000)
        return PHASE_OVER;
    if (is_outdated(standing) || ms_to_tenth(standing, LAPSE_TENTHS) == 0)
        return PHASE_AWAITED;
    bool begun = text_is(job, "state", "running") ||
                 (ms_to_begin(standing) == 0 && standing->doubt == NO_DOUBT);
    return begun ? PHASE_HELD : PHASE_AWAITED;
}

int64_t standing_ms_to_change(const struct standing *standing)
{
    int64_t ms = ms_to_begin(standing);
    if (!job_has_promise(standing->job))
        ms = INT64_MAX;
    else if (ms == 0)
        ms = max64(0, holding_stage(standing->job).end * 1000 - daemon_now_ms());
    int64_t lapse_ms = ms_to_tenth(standing, LAPSE_TENTHS);
    return lapse_ms ? min64(ms, lapse_ms) : ms;
}

void standing_explain(const struct standing *standing)
{
    const struct admit_value *job = is_outdated(standing) ? standing->event : standing->job;
    int64_t number = admit_int(job, "job");
    if (standing->lost)
        complain("job %" PRId64 " can no longer be followed", number);
    else if (admit_member(job, "reason"))
        complain("job %" PRId64 " is %s: %s [%s]", number, text_of(job, "state"),
                 format_message(text_of(job, "message")).text, text_of(job, "reason"));
    else if (text_is(job, "state", "cancelled"))
        complain("job %" PRId64 " is cancelled", number);
    else if (standing_phase(standing) == PHASE_OVER)
        complain("the time of job %" PRId64 " ended at %s", number,
                 format_time(admit_int(job, "end")).text);
    else if (ms_to_tenth(standing, LAPSE_TENTHS) == 0)
        complain("job %" PRId64 " could not be renewed, so others may get its capacity", number);
    else
        complain("job %" PRId64 " no longer holds this time", number);
}
