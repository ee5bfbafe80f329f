/* submit and quote, and the keys that make a retry safe. */
#include <inttypes.h>
#include <string.h>

#include "common/text/units.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/methods/lookup.h"
#include "daemon/server/methods/waiters.h"
#include "daemon/server/rpc/digest.h"

static bool check_same_request(const struct call *call, const struct job *job, struct error *error)
{
    if (!job)
        return fail(error, ERROR_OVERLOADED, "the key has just expired; send the request again");
    if (job->fingerprint == call->fingerprint)
        return true;
    fail(error, ERROR_KEY_CONFLICT,
         "\"%.60s\" is the key of job %" PRId64 ", which was another request; choose a new key",
         job->key ? job->key : "", job->id);
    return fail_in_field(error, "key");
}

static bool repeat_now(struct call *call, const struct job *job, struct error *error)
{
    if (!check_same_request(call, job, error))
        return false;
    answer_with_job(call, job);
    return true;
}

static bool repeat_when_due(struct call *call, const struct job *job, struct error *error)
{
    if (!check_same_request(call, job, error))
        return false;
    waiters_answer_when_due(call, job);
    return true;
}

/* A planner that was read back from the database holds no job, so there is then nothing to do. */
static void release_job(void *journal, int64_t job)
{
    if (journal_state(journal) == JOURNAL_READY)
        planner_release(journal_planner(journal), job, planner_now_ms(journal_planner(journal)));
}

static bool submit_new(struct call *call, const struct submitter *submitter,
                       const struct request *request, bool wait, int64_t now_ms,
                       struct error *error)
{
    const struct job *job = NULL;
    if (journal_is_writable(call_journal(call), error))
        job = planner_submit(call_planner(call), submitter, request, now_ms, error);
    if (job && submitter->held && job->state == JOB_PENDING)
        call_after_batch(call, release_job, call_journal(call), job->id);
    if (job && wait)
        waiters_answer_when_due(call, job);
    else if (job)
        answer_with_job(call, job);
    return job != NULL;
}

static bool quote_new(struct call *call, const struct request *request, int64_t now_ms,
                      struct error *error)
{
    struct job answer;
    if (!planner_quote(call_planner(call), call->session->identity.client, request, now_ms, &answer,
                       error))
        return false;
    encode_job(call_result(call), &answer);
    call_answer(call);
    job_free(&answer);
    return true;
}

static bool read_wait(struct call *call, json_object *params, bool *wait, struct error *error)
{
    json_object *value = json_member(params, "wait");
    if (!json_object_is_type(value, json_type_string))
        return json_get_bool(params, "wait", wait, error);
    call->until = UNTIL_RUNNING;
    return strcmp(json_object_get_string(value), "running") == 0 ||
           fail_field(error, "wait", "must be true, false or \"running\"");
}

/* "+1h" must be the same time in every request of a batch, however long it takes to serve. */
static void count_from_arrival(struct request *request, int64_t arrival_ms)
{
    int64_t release = 0;
    int64_t deadline = 0;
    request_times(request, arrival_ms, &release, &deadline);
    /* A release of "now" is not rounded up, so that the job can start at once. */
    if (request->release.kind == WHEN_RELATIVE)
        request->release = (struct when){
            WHEN_ABSOLUTE, request->release.micros ? release * MICROS : arrival_ms * 1000};
    if (request->deadline.kind == WHEN_RELATIVE)
        request->deadline = (struct when){WHEN_ABSOLUTE, deadline * MICROS};
}

static bool serve(struct call *call, json_object *params, bool only_quote, int64_t now_ms,
                  struct error *error)
{
    static const char *const own_fields[] = {"wait", NULL};
    struct request_rules rules = {call_config(call)->planning.limits.size, false, own_fields};
    /* A batch's jobs are held back until all of it is served, so that they enter one window. */
    struct submitter submitter = {.client = call->session->identity.client,
                                  .held = call->group != NULL};
    struct request request;
    bool wait = true;
    if (!params)
        return fail_field(error, "stages", "missing; params must hold a job");
    if (!read_wait(call, params, &wait, error) || !request_read(params, &rules, &request, error))
        return false;

    int64_t known = 0;
    if (request.key) {
        submitter.key_hash = digest_key(submitter.client, request.key);
        call->fingerprint = submitter.fingerprint = digest_request(submitter.client, &request);
        known = journal_job_with_key(call_journal(call), submitter.key_hash);
    }
    if (call->group)
        count_from_arrival(&request, call_group_arrival_ms(call->group));
    call->one_window_only = call->group != NULL;
    wait &= !only_quote && call->id; /* nobody waits for the reply to a notification */
    bool served = false;
    if (known)
        served = lookup_job(call, known, wait ? repeat_when_due : repeat_now, error);
    else if (only_quote)
        served = quote_new(call, &request, now_ms, error);
    else
        served = submit_new(call, &submitter, &request, wait, now_ms, error);
    request_free(&request);
    return served;
}

bool method_submit(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    return serve(call, params, false, now_ms, error);
}

bool method_quote(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    return serve(call, params, true, now_ms, error);
}
