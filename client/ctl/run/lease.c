#include "client/ctl/run/lease.h"

#include <inttypes.h>
#include <stdio.h>

#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_arguments.h"
#include "client/ctl/jobs/job_view.h"
#include "client/ctl/operator/token.h"
#include "client/ctl/remote/remote.h"
#include "client/ctl/remote/signals.h"
#include "common/base/alloc.h"
#include "common/base/clock.h"

enum {
    START_GRACE_MS = 300,   /* how long to wait for the daemon to confirm the start */
    LONGEST_WAIT_MS = 5000, /* the wall clock may step, so it is read again this often */
    PAUSE_MS = 250,
    LEAST_RELEASE_MS = 1000,
    NOTABLE_SKEW_MS = 2000,
    RELEASE_MS = 30000,
    KEY_BYTES = 12,
};

static int64_t now_ms(const struct lease *lease)
{
    return clock_wall_ms() + lease->skew_ms;
}

static bool has_promise(const struct lease *lease)
{
    return text_is(lease->job, "state", "admitted") || text_is(lease->job, "state", "running");
}

static void take_job(struct lease *lease, struct admit_value *job)
{
    int64_t start = admit_int(job, "start");
    if (text_is(job, "state", "admitted") && start != admit_int(lease->job, "start"))
        complain("job %" PRId64 " %s %s", admit_int(job, "job"),
                 has_promise(lease) ? "has moved to" : "starts at", format_moment(start).text);
    admit_value_free(lease->job);
    stages_free(&lease->stages);
    lease->job = job;
    lease->stages = job_stages(job);
}

/* The daemon tells its time in whole seconds, so only a larger difference can be measured. */
static bool measure_skew(struct lease *lease)
{
    int64_t asked = clock_wall_ms();
    struct admit_value *status = remote_call(lease->call, "status", NULL);
    int64_t answered = clock_wall_ms();
    if (!status)
        return false;
    int64_t theirs = (int64_t)admit_number(status, "now") * 1000 + 500;
    if (theirs < asked - NOTABLE_SKEW_MS || theirs > answered + NOTABLE_SKEW_MS)
        lease->skew_ms = theirs - answered;
    admit_value_free(status);
    return true;
}

static struct admit_value *submit(const struct invocation *call, struct request *request)
{
    char random[2 * KEY_BYTES + 1];
    if (!request->key && !random_hex(KEY_BYTES, random))
        return NULL;
    if (!request->key)
        request->key = xformat("run-%s", random);
    struct json_writer params = params_begin();
    struct admit_value *job = NULL;
    request_write(&params, request);
    json_put_bool(&params, "wait", false);
    json_close_object(&params);
    /* A job that may have been stored must be known, so that it can be cancelled. */
    enum admit_status status = admit_call(call->client, "submit", params.text.data, &job);
    if (status == ADMIT_INTERRUPTED)
        status = admit_call(call->client, "submit", params.text.data, &job);
    remote_check(call, status);
    json_writer_free(&params);
    return job;
}

bool lease_request(struct lease *lease, const struct invocation *call)
{
    struct request request = job_from_arguments(call);
    *lease = (struct lease){.call = call};
    struct admit_value *job = measure_skew(lease) ? submit(call, &request) : NULL;
    request_free(&request);
    if (job)
        take_job(lease, job);
    admit_set_retry(call->client, 0); /* lease_follow has its own way with a daemon that is away */
    return job != NULL;
}

static int64_t begin_ms(const struct lease *lease)
{
    return admit_int(lease->job, "start") * 1000 + START_GRACE_MS;
}

enum lease_phase lease_phase(const struct lease *lease)
{
    if (text_is(lease->job, "state", "pending"))
        return lease->failed ? LEASE_OVER : LEASE_AWAITED;
    int64_t now = now_ms(lease);
    if (lease->failed || !has_promise(lease) || !lease->stages.count ||
        now >= admit_int(lease->job, "end") * 1000)
        return LEASE_OVER;
    return now < begin_ms(lease) && !text_is(lease->job, "state", "running") ? LEASE_AWAITED
                                                                             : LEASE_HELD;
}

struct lease_stage lease_stage(const struct lease *lease)
{
    int64_t now = now_ms(lease) / 1000;
    struct lease_stage stage = {.end = admit_int(lease->job, "start")};
    for (size_t i = 0; i < lease->stages.count && (i == 0 || stage.end <= now); i++)
        stage = (struct lease_stage){i, lease->stages.items[i].demand,
                                     stage.end + lease->stages.items[i].duration};
    return stage;
}

static int64_t ms_to_next_change(const struct lease *lease)
{
    if (!has_promise(lease))
        return LONGEST_WAIT_MS;
    int64_t next =
        lease_phase(lease) == LEASE_AWAITED ? begin_ms(lease) : lease_stage(lease).end * 1000;
    return max64(0, min64(next - now_ms(lease), LONGEST_WAIT_MS));
}

/* Subscribing comes before reading the job, so that no change can fall between the two. */
static enum admit_status take_one_step(struct lease *lease, int64_t ms)
{
    struct admit_client *client = lease->call->client;
    int64_t number = admit_int(lease->job, "job");
    enum admit_status status = ADMIT_OK;
    admit_set_timeout(client, ms);
    if (!lease->subscribed) {
        char params[32];
        snprintf(params, sizeof params, "{\"job\":%" PRId64 "}", number);
        status = admit_subscribe(client, params);
        lease->stale = lease->subscribed = status == ADMIT_OK;
    } else if (lease->stale) {
        struct admit_value *job = NULL;
        status = admit_get(client, number, &job);
        lease->stale = status != ADMIT_OK;
        if (job)
            take_job(lease, job);
    } else {
        status = admit_next_event(client, ms, NULL);
        lease->stale = status == ADMIT_OK;
    }
    return status;
}

/* A promise stands whatever keeps us from the daemon, unless it no longer knows the job. */
void lease_follow(struct lease *lease, int64_t most_ms)
{
    enum admit_status status = take_one_step(lease, min64(ms_to_next_change(lease), most_ms));
    if (status == ADMIT_OK || status == ADMIT_INTERRUPTED || status == ADMIT_TIMEOUT) {
        lease->troubled = lease->troubled && status != ADMIT_OK;
        return;
    }
    if (remote_refused_as(lease->call, "history_lost")) {
        lease->subscribed = false;
        return;
    }
    if (status == ADMIT_UNREACHABLE || status == ADMIT_LOST)
        lease->stale = true; /* a restored daemon may not know the job, and has no event for it */
    lease->failed = remote_refused_as(lease->call, "not_found") ||
                    (!has_promise(lease) && (remote_refused_as(lease->call, "unauthenticated") ||
                                             remote_refused_as(lease->call, "forbidden")));
    if (lease->failed)
        remote_check(lease->call, status);
    else if (!lease->troubled)
        complain("%s; the job stands, and we keep trying",
                 admit_error_message(lease->call->client));
    lease->troubled = true;
    if (!lease->failed)
        signals_sleep(min64(ms_to_next_change(lease), PAUSE_MS));
}

void lease_explain_end(const struct lease *lease)
{
    const struct admit_value *job = lease->job;
    int64_t number = admit_int(job, "job");
    if (lease->failed)
        complain("job %" PRId64 " can no longer be followed", number);
    else if (admit_member(job, "reason"))
        complain("job %" PRId64 " is %s: %s [%s]", number, text_of(job, "state"),
                 format_message(text_of(job, "message")).text, text_of(job, "reason"));
    else if (lease_phase(lease) == LEASE_AWAITED)
        complain("job %" PRId64 " no longer holds this time", number);
    else if (text_is(job, "state", "cancelled"))
        complain("job %" PRId64 " is cancelled", number);
    else
        complain("the time of job %" PRId64 " ended at %s", number,
                 format_time(admit_int(job, "end")).text);
}

/* Signals of the past have left an interruption behind, but a new request to end is obeyed. */
static enum admit_status end_job(const struct lease *lease, bool finish)
{
    struct admit_client *client = lease->call->client;
    int64_t number = admit_int(lease->job, "job");
    enum admit_status status = ADMIT_INTERRUPTED;
    while (status == ADMIT_INTERRUPTED && !signal_take_ending())
        status = finish ? admit_finish(client, number, NULL) : admit_cancel(client, number, NULL);
    return status;
}

void lease_release(struct lease *lease, bool used)
{
    const struct invocation *call = lease->call;
    if (lease_phase(lease) != LEASE_OVER) {
        int64_t ms = option_milliseconds(call, OPT_RETRY, RELEASE_MS);
        if (has_promise(lease))
            ms = min64(ms, admit_int(lease->job, "end") * 1000 - now_ms(lease));
        admit_set_retry(call->client, ms);
        admit_set_timeout(call->client, max64(ms, LEAST_RELEASE_MS));
        enum admit_status status = end_job(lease, used);
        if (used && status == ADMIT_REFUSED && remote_refused_as(call, "wrong_state"))
            status = end_job(lease, false);
        if (!remote_refused_as(call, "wrong_state") && !remote_check(call, status))
            complain("job %" PRId64 " was not released", admit_int(lease->job, "job"));
    }
    admit_value_free(lease->job);
    stages_free(&lease->stages);
}
