/* Calls, and when they are tried again. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "client/lib/client.h"
#include "common/base/clock.h"

#define FIRST_PAUSE 0.02
#define LONGEST_PAUSE 1.0

enum {
    RESTART_MS = 10000,
    FAILOVER_MS = 30000, /* the database may have to fail over before a standby can */
};

static bool was_refused_as(const struct admit_client *client, enum admit_status status,
                           const char *code)
{
    return status == ADMIT_REFUSED && strcmp(client->failure.code, code) == 0;
}

static int64_t retry_ms(const struct admit_client *client)
{
    if (client->retry_is_set)
        return client->retry_ms;
    return link_address_count(&client->settings) > 1 ? FAILOVER_MS : RESTART_MS;
}

enum admit_status client_pause(struct admit_client *client, enum admit_status failed,
                               struct retry *retry, double deadline)
{
    bool another_may_serve = was_refused_as(client, failed, "not_leader") ||
                             was_refused_as(client, failed, "storage_failed");
    bool passing = failed == ADMIT_UNREACHABLE || failed == ADMIT_LOST || another_may_serve ||
                   was_refused_as(client, failed, "overloaded");
    if (was_refused_as(client, failed, "not_leader"))
        client->address++;
    if (another_may_serve)
        client_disconnect(client);
    if (retry->pause == 0)
        *retry = (struct retry){FIRST_PAUSE, deadline_after(retry_ms(client))};
    double now = clock_steady_seconds();
    double end = fmin(retry->give_up, deadline);
    if (!passing || !client->retries || now >= end)
        return failed;
    enum admit_status status = link_wait(&client->link, 0, fmin(now + retry->pause, end));
    retry->pause = fmin(retry->pause * 2, LONGEST_PAUSE);
    return status == ADMIT_OK && clock_steady_seconds() >= end ? failed : status;
}

static bool all_have_keys(const struct call *call)
{
    bool keyed = true;
    for (size_t i = 0; keyed && i < call->count; i++) {
        struct admit_value *params = value_parse(call->params[i]);
        keyed = admit_text(params, "key") != NULL;
        admit_value_free(params);
    }
    return keyed;
}

static bool is_harmless_twice(const struct call *call)
{
    static const char *const methods[] = {"get",          "wait",   "cancel",   "finish",
                                          "list",         "status", "quote",    "windows",
                                          "availability", "start",  "keepalive"};
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++)
        if (strcmp(call->method, methods[i]) == 0)
            return true;
    return strcmp(call->method, "submit") == 0 && all_have_keys(call);
}

static enum admit_status perform(struct admit_client *client, const struct call *call,
                                 double deadline, struct admit_value **result)
{
    struct retry retry = {0};
    bool in_doubt = false;
    for (;;) {
        bool sent = false;
        enum admit_status status = client_connect(client, deadline);
        if (status == ADMIT_OK) {
            double began = clock_steady_seconds();
            status = client_exchange(client, call, deadline, result);
            sent = status == ADMIT_LOST || was_refused_as(client, status, "storage_failed");
            /* A long wait gets the whole time for retries anew at each restart. */
            if (status == ADMIT_LOST && clock_steady_seconds() - began > LONGEST_PAUSE)
                retry = (struct retry){0};
        }
        if (status == ADMIT_OK || (sent && !is_harmless_twice(call)))
            return status;
        in_doubt |= sent;
        status = client_pause(client, status, &retry, deadline);
        bool not_sent = status == ADMIT_UNREACHABLE || was_refused_as(client, status, "not_leader");
        if (status != ADMIT_OK)
            return not_sent && in_doubt ? ADMIT_LOST : status;
    }
}

static enum admit_status call_within(struct admit_client *client, const struct call *call,
                                     int64_t ms, struct admit_value **result)
{
    struct admit_value *value = NULL;
    const char *method = call->method;
    bool valid = method && !method[strspn(method, "abcdefghijklmnopqrstuvwxyz0123456789_.")] &&
                 call->params && call->count;
    enum admit_status status =
        valid ? perform(client, call, deadline_after(ms), &value)
              : failure_set(&client->failure, ADMIT_INVALID,
                            "a call needs a method's name, and a batch at least one call");
    if (result)
        *result = value;
    else
        admit_value_free(value);
    return status;
}

enum admit_status admit_call(struct admit_client *client, const char *method, const char *params,
                             struct admit_value **result)
{
    return call_within(client, &(struct call){method, &params, 1, false}, client->timeout_ms,
                       result);
}

enum admit_status admit_batch(struct admit_client *client, const char *method,
                              const char *const *params, size_t count, struct admit_value **result)
{
    return call_within(client, &(struct call){method, params, count, true}, client->timeout_ms,
                       result);
}

static enum admit_status submit(struct admit_client *client, const struct admit_value *job,
                                bool until_running, int64_t ms, struct admit_value **result)
{
    if (result)
        *result = NULL;
    if (!json_object_is_type(value_tree(job), json_type_object))
        return failure_set(&client->failure, ADMIT_INVALID, "a job must be an object");
    struct admit_value *copy = value_copy(job);
    enum admit_status status = until_running ? admit_put_text(copy, "wait", "running")
                                             : admit_put_bool(copy, "wait", false);
    const char *params = status == ADMIT_OK ? admit_json(copy) : NULL;
    status = params ? call_within(client, &(struct call){"submit", &params, 1, false}, ms, result)
                    : failure_no_memory(&client->failure);
    admit_value_free(copy);
    return status;
}

enum admit_status admit_submit(struct admit_client *client, const struct admit_value *job,
                               struct admit_value **result)
{
    return submit(client, job, false, client->timeout_ms, result);
}

enum admit_status admit_submit_running(struct admit_client *client, const struct admit_value *job,
                                       int64_t ms, struct admit_value **result)
{
    return submit(client, job, true, ms, result);
}

/* `more` holds further members of the params, each after a comma. */
static enum admit_status call_on_job(struct admit_client *client, const char *method, int64_t job,
                                     const char *more, int64_t ms, struct admit_value **result)
{
    char text[64];
    const char *params = text;
    snprintf(text, sizeof text, "{\"job\":%" PRId64 "%s}", job, more);
    return call_within(client, &(struct call){method, &params, 1, false}, ms, result);
}

enum admit_status admit_wait(struct admit_client *client, int64_t job, int64_t ms,
                             struct admit_value **result)
{
    return call_on_job(client, "wait", job, "", ms, result);
}

enum admit_status admit_wait_ready(struct admit_client *client, int64_t job, int64_t ms,
                                   struct admit_value **result)
{
    return call_on_job(client, "wait", job, ",\"until\":\"ready\"", ms, result);
}

enum admit_status admit_get(struct admit_client *client, int64_t job, struct admit_value **result)
{
    return call_on_job(client, "get", job, "", client->timeout_ms, result);
}

enum admit_status admit_start(struct admit_client *client, int64_t job, struct admit_value **result)
{
    return call_on_job(client, "start", job, "", client->timeout_ms, result);
}

enum admit_status admit_keepalive(struct admit_client *client, int64_t job,
                                  struct admit_value **result)
{
    return call_on_job(client, "keepalive", job, "", client->timeout_ms, result);
}

enum admit_status admit_cancel(struct admit_client *client, int64_t job,
                               struct admit_value **result)
{
    return call_on_job(client, "cancel", job, "", client->timeout_ms, result);
}

enum admit_status admit_finish(struct admit_client *client, int64_t job,
                               struct admit_value **result)
{
    return call_on_job(client, "finish", job, "", client->timeout_ms, result);
}
