#include "client/ctl/run/lease.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/daemon.h"
#include "client/ctl/remote/remote.h"
#include "client/ctl/remote/signals.h"
#include "client/ctl/run/holding.h"
#include "client/lib/ready.h"
#include "common/base/alloc.h"
#include "common/base/clock.h"

enum {
    START_GRACE_MS = 300,   /* how long to wait for the daemon to confirm the start */
    LONGEST_WAIT_MS = 5000, /* the wall clock may step, so it is read again this often */
    PAUSE_MS = 250,         /* after a failure */
    LEAST_WAIT_MS = 50,
    LEAST_RELEASE_MS = 1000,
    RELEASE_MS = 30000,
    PLANNING_SECONDS = 2, /* a start this soon after a job's release was not held up by others */
};

/* What is known of our own requests to start the job sooner. Each may have given up its place. */
enum doubt {
    NO_DOUBT,
    DOUBT_UNTIL_SEEN, /* the daemon failed or hung up, so its next answer tells the outcome */
    DOUBT_FOR_GOOD,   /* we hung up, so the request may still arrive at any time */
};

struct lease {
    const struct invocation *call;
    struct admit_value *job;
    struct admit_value *news; /* the latest event that `job` may not show yet, or NULL */
    bool subscribed;
    bool stale;    /* the job may have changed since it was last seen */
    bool failed;   /* the daemon will not say any more about it */
    bool troubled; /* the last try failed, and the user has been told */
    bool may_fit;  /* it is worth asking to start now */
    bool has_asked;
    enum doubt doubt;
    int64_t told_start; /* the start that the user was last told, or 0 */
    int64_t renewed_ms; /* when the last keepalive that was answered was sent, or 0 */
};

/* Unlike the wall clock this never steps, and unlike the steady one it counts a suspension. */
static int64_t boot_ms(void)
{
    struct timespec time;
    clock_gettime(CLOCK_BOOTTIME, &time);
    return timespec_ms(time);
}

static int64_t number_of(const struct lease *lease)
{
    return admit_int(lease->job, "job");
}

static bool is_in_state(const struct lease *lease, const char *state)
{
    return text_is(lease->job, "state", state);
}

/* A job that asked for a time of its own, and got it, keeps that start. */
static bool moves_up(const struct lease *lease)
{
    const char *const *options = lease->call->options;
    int64_t earliest = max64(admit_int(lease->job, "release"), admit_int(lease->job, "decided"));
    bool as_asked = (options[OPT_RELEASE] || options[OPT_BOOKED_JOB]) &&
                    admit_int(lease->job, "start") <= earliest + PLANNING_SECONDS;
    return is_in_state(lease, "admitted") && !options[OPT_NO_MOVE_UP] && !as_asked &&
           daemon_now_ms() < admit_int(lease->job, "start") * 1000 &&
           daemon_moves_jobs_up(lease->call);
}

/* The time until this many tenths of the keepalive period have passed since it was renewed. */
static int64_t ms_to_tenth(const struct lease *lease, int64_t tenths)
{
    int64_t period_ms = admit_int(lease->job, "keepalive") * 1000;
    if (!period_ms)
        return INT64_MAX;
    return lease->renewed_ms ? lease->renewed_ms + period_ms / 10 * tenths - boot_ms() : 0;
}

static int64_t ms_to_renewal(const struct lease *lease)
{
    return ms_to_tenth(lease, 3);
}

/*
 * A daemon that we cannot reach may be running all the same, and then gives the capacity to others
 * when the period is up. The last tenth is left for the command to end in.
 */
static int64_t ms_to_lapse(const struct lease *lease)
{
    return ms_to_tenth(lease, 9);
}

/* Whether an event has come that takes something away, and the job could not be read since. */
static bool is_outdated(const struct lease *lease)
{
    const struct admit_value *news = lease->news;
    if (!news || (is_in_state(lease, "running") && text_is(news, "state", "admitted")))
        return false; /* an event from before the start is old news */
    return !job_has_promise(news) || admit_int(news, "start") != admit_int(lease->job, "start") ||
           admit_int(news, "end") * 1000 <= daemon_now_ms() ||
           (text_is(news, "type", "modified") && text_is(news, "state", "admitted"));
}

static int64_t ms_to_begin(const struct lease *lease)
{
    return admit_int(lease->job, "start") * 1000 + START_GRACE_MS - daemon_now_ms();
}

enum lease_phase lease_phase(const struct lease *lease)
{
    if (lease->failed || !job_is_live(lease->job))
        return LEASE_OVER;
    if (is_in_state(lease, "pending"))
        return LEASE_AWAITED;
    if (!admit_count(admit_member(lease->job, "stages")) ||
        daemon_now_ms() >= admit_int(lease->job, "end") * 1000)
        return LEASE_OVER;
    if (is_outdated(lease) || ms_to_lapse(lease) <= 0)
        return LEASE_AWAITED;
    bool begun =
        is_in_state(lease, "running") || (ms_to_begin(lease) <= 0 && lease->doubt == NO_DOUBT);
    return begun ? LEASE_HELD : LEASE_AWAITED;
}

static int64_t ms_to_next_change(const struct lease *lease)
{
    int64_t ms = LONGEST_WAIT_MS;
    if (ms_to_lapse(lease) > 0)
        ms = min64(ms, ms_to_lapse(lease));
    if (!job_has_promise(lease->job))
        return ms;
    if (is_in_state(lease, "admitted") && ms_to_begin(lease) > 0)
        return min64(ms, ms_to_begin(lease));
    return max64(0, min64(ms, holding_stage(lease->job).end * 1000 - daemon_now_ms()));
}

static void tell_start(struct lease *lease)
{
    int64_t start = admit_int(lease->job, "start");
    if (!is_in_state(lease, "admitted") || start == lease->told_start)
        return;
    if (moves_up(lease))
        complain("job %" PRId64 "%s starts by %s at the latest (%s)", number_of(lease),
                 lease->told_start ? " has moved, and" : "", format_clock(start).text,
                 format_distance(start).text);
    else
        complain("job %" PRId64 " %s %s", number_of(lease),
                 lease->told_start ? "has moved to" : "starts at", format_moment(start).text);
    lease->told_start = start;
}

/* Takes over `job`, which is NULL after a failure. */
static void take_job(struct lease *lease, struct admit_value *job)
{
    if (!job)
        return;
    admit_value_free(lease->job);
    admit_value_free(lease->news);
    lease->job = job;
    lease->news = NULL;
    lease->stale = false;
    if (lease->doubt == DOUBT_UNTIL_SEEN)
        lease->doubt = NO_DOUBT;
}

static enum admit_status renew(struct lease *lease)
{
    struct admit_value *job = NULL;
    int64_t sent_ms = boot_ms();
    enum admit_status status = admit_keepalive(lease->call->client, number_of(lease), &job);
    if (status == ADMIT_OK)
        lease->renewed_ms = sent_ms;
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
    enum admit_status status = admit_start(call->client, number_of(lease), &job);
    enum doubt doubt = doubt_after(call, status);
    lease->doubt = doubt > lease->doubt ? doubt : lease->doubt;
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
    snprintf(params, sizeof params, "{\"job\":%" PRId64 "}", number_of(lease));
    enum admit_status status = admit_subscribe(lease->call->client, params);
    lease->subscribed = status == ADMIT_OK;
    lease->stale = true;
    return status;
}

static enum admit_status refresh(struct lease *lease)
{
    struct admit_value *job = NULL;
    enum admit_status status = admit_get(lease->call->client, number_of(lease), &job);
    take_job(lease, job);
    return status;
}

/* Waits for an event, and takes those that have come with it too, so as to end on the latest. */
static enum admit_status await_news(struct lease *lease, int64_t ms)
{
    struct admit_client *client = lease->call->client;
    struct admit_value *event = NULL;
    client_expect_ready(client, moves_up(lease) ? number_of(lease) : 0);
    enum admit_status status = admit_next_event(client, ms, &event);
    for (; status == ADMIT_OK; status = admit_next_event(client, 0, &event)) {
        lease->troubled = false;
        if (text_is(event, "type", "ready")) {
            lease->may_fit = true;
            admit_value_free(event);
        } else {
            admit_value_free(lease->news);
            lease->news = event;
            lease->stale = true;
        }
    }
    return status;
}

/* What could make the lease look lost is cleared up within the step, if the daemon answers. */
static enum admit_status take_one_step(struct lease *lease, int64_t ms)
{
    struct admit_client *client = lease->call->client;
    int64_t deadline_ms = boot_ms() + ms;
    enum admit_status status = ADMIT_OK;
    admit_set_timeout(client, ms);
    if (ms_to_renewal(lease) <= 0)
        return renew(lease);
    if (lease->may_fit && moves_up(lease))
        return start_now(lease);
    if (!lease->subscribed)
        return subscribe(lease);
    if (!lease->stale)
        status = await_news(lease, min64(ms, max64(0, ms_to_renewal(lease))));
    if (!lease->stale || (status != ADMIT_OK && status != ADMIT_TIMEOUT))
        return status;
    admit_set_timeout(client, max64(deadline_ms - boot_ms(), LEAST_WAIT_MS));
    status = refresh(lease);
    return status == ADMIT_OK && ms_to_renewal(lease) <= 0 ? renew(lease) : status;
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
    lease->failed =
        remote_refused_as(call, "not_found") || (shut_out && !job_has_promise(lease->job));
    if (lease->failed) {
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

void lease_explain(const struct lease *lease)
{
    const struct admit_value *job = is_outdated(lease) ? lease->news : lease->job;
    int64_t number = number_of(lease);
    if (lease->failed)
        complain("job %" PRId64 " can no longer be followed", number);
    else if (admit_member(job, "reason"))
        complain("job %" PRId64 " is %s: %s [%s]", number, text_of(job, "state"),
                 format_message(text_of(job, "message")).text, text_of(job, "reason"));
    else if (text_is(job, "state", "cancelled"))
        complain("job %" PRId64 " is cancelled", number);
    else if (lease_phase(lease) == LEASE_OVER)
        complain("the time of job %" PRId64 " ended at %s", number,
                 format_time(admit_int(job, "end")).text);
    else if (ms_to_lapse(lease) <= 0)
        complain("the keepalive of job %" PRId64 " could not be renewed, so others may get its "
                 "capacity",
                 number);
    else
        complain("job %" PRId64 " no longer holds this time", number);
}

/* An earlier signal may still interrupt the first try. Only a new request to end is obeyed. */
static enum admit_status end_job(const struct lease *lease, bool finish)
{
    struct admit_client *client = lease->call->client;
    int64_t number = number_of(lease);
    enum admit_status status = ADMIT_INTERRUPTED;
    while (status == ADMIT_INTERRUPTED && !signal_take_ending())
        status = finish ? admit_finish(client, number, NULL) : admit_cancel(client, number, NULL);
    return status;
}

void lease_release(struct lease *lease, bool used)
{
    const struct invocation *call = lease->call;
    if (lease_phase(lease) == LEASE_OVER)
        return;
    int64_t ms = option_milliseconds(call, OPT_RETRY, RELEASE_MS);
    if (job_has_promise(lease->job))
        ms = max64(0, min64(ms, admit_int(lease->job, "end") * 1000 - daemon_now_ms()));
    if (ms_to_lapse(lease) <= 0 && lease->renewed_ms)
        ms = 0; /* the daemon will give the job up by itself */
    admit_set_retry(call->client, ms);
    admit_set_timeout(call->client, max64(ms, LEAST_RELEASE_MS));
    enum admit_status status = end_job(lease, used);
    if (used && status == ADMIT_REFUSED && remote_refused_as(call, "wrong_state"))
        status = end_job(lease, false);
    if (!remote_refused_as(call, "wrong_state") && !remote_check(call, status))
        complain("job %" PRId64 " was not released", number_of(lease));
}

struct lease *lease_new(const struct invocation *call, struct admit_value *job)
{
    struct lease *lease = xcalloc(1, sizeof *lease);
    *lease = (struct lease){.call = call, .job = job, .may_fit = true};
    admit_set_retry(call->client, 0); /* a retry inside the library could outlast the next change */
    return lease;
}

void lease_free(struct lease *lease)
{
    admit_value_free(lease->job);
    admit_value_free(lease->news);
    free(lease);
}

const struct admit_value *lease_job(const struct lease *lease)
{
    return lease->job;
}
