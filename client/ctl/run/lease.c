#include "client/ctl/run/lease.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/daemon.h"
#include "client/ctl/remote/remote.h"
#include "client/ctl/remote/signals.h"
#include "client/lib/ready.h"
#include "common/base/alloc.h"

enum {
    LONGEST_WAIT_MS = 5000, /* the wall clock may step, so it is read again this often */
    LEAST_WAIT_MS = 50,     /* for the job after an event, even if that delays a change */
    PAUSE_MS = 250,         /* after a failure */
    LEAST_RELEASE_MS = 1000,
    RELEASE_MS = 30000,
    PLANNING_SECONDS = 2, /* a start this soon after a job's release was not held up by others */
};

struct lease {
    const struct invocation *call;
    struct standing *standing;
    bool subscribed;
    bool stale;         /* the job may have changed since it was last seen */
    bool troubled;      /* the last try failed, and the user has been told */
    bool may_fit;       /* it is worth asking to start now */
    bool has_asked;     /* to start, at least once */
    int64_t told_start; /* the start that the user was last told, or 0 */
};

static int64_t field_of(const struct lease *lease, const char *name)
{
    return admit_int(standing_job(lease->standing), name);
}

static bool awaits_start(const struct lease *lease)
{
    return text_is(standing_job(lease->standing), "state", "admitted");
}

/* A job that asked for a time of its own, and got it, keeps that start. */
static bool moves_up(const struct lease *lease)
{
    const char *const *options = lease->call->options;
    int64_t earliest = max64(field_of(lease, "release"), field_of(lease, "decided"));
    bool as_asked = (options[OPT_RELEASE] || options[OPT_BOOKED_JOB]) &&
                    field_of(lease, "start") <= earliest + PLANNING_SECONDS;
    return awaits_start(lease) && !options[OPT_NO_MOVE_UP] && !as_asked &&
           daemon_now_ms() < field_of(lease, "start") * 1000 && daemon_moves_jobs_up(lease->call);
}

static int64_t ms_to_next_change(const struct lease *lease)
{
    return min64(standing_ms_to_change(lease->standing), LONGEST_WAIT_MS);
}

static void tell_start(struct lease *lease)
{
    int64_t start = field_of(lease, "start");
    if (!awaits_start(lease) || start == lease->told_start)
        return;
    if (moves_up(lease))
        complain("job %" PRId64 "%s starts by %s at the latest (%s)", field_of(lease, "job"),
                 lease->told_start ? " has moved, and" : "", format_clock(start).text,
                 format_distance(start).text);
    else
        complain("job %" PRId64 " %s %s", field_of(lease, "job"),
                 lease->told_start ? "has moved to" : "starts at", format_moment(start).text);
    lease->told_start = start;
}

/* Takes over `job`, which is NULL after a failure. */
static void take_job(struct lease *lease, struct admit_value *job)
{
    if (!job)
        return;
    standing_see(lease->standing, job);
    lease->stale = false;
}

static enum admit_status renew(struct lease *lease)
{
    struct admit_value *job = NULL;
    int64_t sent_ms = standing_clock_ms();
    enum admit_status status = admit_keepalive(lease->call->client, field_of(lease, "job"), &job);
    if (status == ADMIT_OK)
        standing_renewed(lease->standing, sent_ms);
    take_job(lease, job);
    return status;
}

static enum doubt doubt_after(const struct invocation *call, enum admit_status status)
{
    if (status == ADMIT_OK || status == ADMIT_UNREACHABLE)
        return NO_DOUBT;
    if (status == ADMIT_REFUSED)
        return remote_refused_as(call, "storage_failed") ? DOUBT_UNTIL_SEEN : NO_DOUBT;
    return status == ADMIT_LOST ? DOUBT_UNTIL_SEEN : DOUBT_FOR_GOOD;
}

/* Giving up on this call costs the right to go by the clock, so it always gets the longest wait. */
static enum admit_status start_now(struct lease *lease)
{
    const struct invocation *call = lease->call;
    struct admit_value *job = NULL;
    bool was_offered = lease->has_asked;
    lease->may_fit = false;
    lease->has_asked = true;
    admit_set_timeout(call->client, LONGEST_WAIT_MS);
    enum admit_status status = admit_start(call->client, field_of(lease, "job"), &job);
    standing_doubt(lease->standing, doubt_after(call, status));
    lease->stale = true;
    take_job(lease, job);
    if (status != ADMIT_REFUSED ||
        !(remote_refused_as(call, "does_not_fit") || remote_refused_as(call, "wrong_state")))
        return status;
    if (was_offered) /* without a pause, offers that never hold would make us spin */
        signals_sleep(min64(ms_to_next_change(lease), PAUSE_MS));
    return ADMIT_OK;
}

/* Subscribing comes before reading the job, so that no change can fall between the two. */
static enum admit_status subscribe(struct lease *lease)
{
    char params[32];
    snprintf(params, sizeof params, "{\"job\":%" PRId64 "}", field_of(lease, "job"));
    enum admit_status status = admit_subscribe(lease->call->client, params);
    lease->subscribed = status == ADMIT_OK;
    lease->stale = true;
    return status;
}

static enum admit_status refresh(struct lease *lease)
{
    struct admit_value *job = NULL;
    enum admit_status status = admit_get(lease->call->client, field_of(lease, "job"), &job);
    take_job(lease, job);
    return status;
}

/* Waits for an event, and takes those that have come with it too, so as to end on the latest. */
static enum admit_status await_news(struct lease *lease, int64_t ms)
{
    struct admit_client *client = lease->call->client;
    struct admit_value *event = NULL;
    client_expect_ready(client, moves_up(lease) ? field_of(lease, "job") : 0);
    enum admit_status status = admit_next_event(client, ms, &event);
    for (; status == ADMIT_OK; status = admit_next_event(client, 0, &event)) {
        lease->troubled = false;
        if (text_is(event, "type", "ready")) {
            lease->may_fit = true;
            admit_value_free(event);
        } else {
            standing_hear(lease->standing, event);
            lease->stale = true;
        }
    }
    return status;
}

/* What could make the lease look lost is cleared up within the step, if the daemon answers. */
static enum admit_status take_one_step(struct lease *lease, int64_t ms)
{
    struct admit_client *client = lease->call->client;
    const struct standing *standing = lease->standing;
    int64_t deadline_ms = standing_clock_ms() + ms;
    enum admit_status status = ADMIT_OK;
    admit_set_timeout(client, ms);
    if (standing_ms_to_renewal(standing) == 0)
        return renew(lease);
    if (lease->may_fit && moves_up(lease))
        return start_now(lease);
    if (!lease->subscribed)
        return subscribe(lease);
    ms = min64(ms, min64(standing_ms_to_inquiry(standing), standing_ms_to_renewal(standing)));
    if (!lease->stale)
        status = await_news(lease, ms);
    lease->stale |= standing_ms_to_inquiry(standing) == 0;
    if (!lease->stale || (status != ADMIT_OK && status != ADMIT_TIMEOUT))
        return status;
    admit_set_timeout(client, max64(deadline_ms - standing_clock_ms(), LEAST_WAIT_MS));
    status = refresh(lease);
    return status == ADMIT_OK && standing_ms_to_renewal(standing) == 0 ? renew(lease) : status;
}

/* A promise stands whatever keeps us from the daemon, unless it no longer knows the job. */
static void take_failure(struct lease *lease, enum admit_status status)
{
    const struct invocation *call = lease->call;
    lease->stale = true; /* a restored daemon may not know the job, and has no event for it */
    if (remote_refused_as(call, "history_lost")) {
        lease->subscribed = false;
        return;
    }
    bool shut_out =
        remote_refused_as(call, "unauthenticated") || remote_refused_as(call, "forbidden");
    if (remote_refused_as(call, "not_found") ||
        (shut_out && !job_has_promise(standing_job(lease->standing)))) {
        standing_lose(lease->standing);
        remote_check(call, status);
        return;
    }
    if (!lease->troubled)
        complain("%s; the job stands, and we keep trying", admit_error_message(call->client));
    lease->troubled = true;
    signals_sleep(min64(ms_to_next_change(lease), PAUSE_MS));
}

void lease_follow(struct lease *lease, int64_t most_ms)
{
    if (lease->has_asked || !moves_up(lease)) /* a job that starts at once needs no word */
        tell_start(lease);
    enum admit_status status = take_one_step(lease, min64(ms_to_next_change(lease), most_ms));
    if (status == ADMIT_OK)
        lease->troubled = false;
    else if (status != ADMIT_INTERRUPTED && status != ADMIT_TIMEOUT)
        take_failure(lease, status);
}

/* An earlier signal may still interrupt the first try. Only a new request to end is obeyed. */
static enum admit_status end_job(const struct lease *lease, bool finish)
{
    struct admit_client *client = lease->call->client;
    int64_t number = field_of(lease, "job");
    enum admit_status status = ADMIT_INTERRUPTED;
    while (status == ADMIT_INTERRUPTED && !signal_take_ending())
        status = finish ? admit_finish(client, number, NULL) : admit_cancel(client, number, NULL);
    return status;
}

void lease_release(struct lease *lease, bool used)
{
    const struct invocation *call = lease->call;
    if (standing_phase(lease->standing) == PHASE_OVER)
        return;
    int64_t ms = option_milliseconds(call, OPT_RETRY, RELEASE_MS);
    if (job_has_promise(standing_job(lease->standing)))
        ms = max64(0, min64(ms, field_of(lease, "end") * 1000 - daemon_now_ms()));
    ms = min64(ms, standing_ms_to_expiry(lease->standing));
    admit_set_retry(call->client, ms);
    admit_set_timeout(call->client, max64(ms, LEAST_RELEASE_MS));
    enum admit_status status = end_job(lease, used);
    if (used && status == ADMIT_REFUSED && remote_refused_as(call, "wrong_state"))
        status = end_job(lease, false);
    if (!remote_refused_as(call, "wrong_state") && !remote_check(call, status))
        complain("job %" PRId64 " was not released", field_of(lease, "job"));
}

struct lease *lease_new(const struct invocation *call, struct standing *standing)
{
    struct lease *lease = xcalloc(1, sizeof *lease);
    *lease = (struct lease){.call = call, .standing = standing, .may_fit = true};
    admit_set_retry(call->client, 0); /* a retry inside the library could outlast the next change */
    return lease;
}

void lease_free(struct lease *lease)
{
    free(lease);
}
