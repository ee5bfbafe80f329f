/* The methods on one job that exists. */
#include "daemon/journal/journal.h"
#include "daemon/server/methods/lookup.h"
#include "daemon/server/methods/waiters.h"

static bool not_found(struct error *error)
{
    return fail(error, ERROR_NOT_FOUND, "there is no such job, or it is no longer kept");
}

/* `job` is NULL if an error is set already. */
static bool answer(struct call *call, const struct job *job)
{
    if (job)
        call_answer_job(call, job);
    return job != NULL;
}

static bool show(struct call *call, const struct job *job, struct error *error)
{
    return job ? answer(call, job) : not_found(error);
}

static bool show_when_decided(struct call *call, const struct job *job, struct error *error)
{
    if (!job)
        return not_found(error);
    waiters_answer_when_decided(call_server(call)->waiters, call, job);
    return true;
}

static bool too_late(struct call *call, const struct job *job, struct error *error)
{
    (void)call;
    return job ? fail(error, ERROR_WRONG_STATE, "the job is already %s",
                      job_state_names[job->state])
               : not_found(error);
}

static bool show_if_completed(struct call *call, const struct job *job, struct error *error)
{
    return job && job->state == JOB_COMPLETED ? answer(call, job) : too_late(call, job, error);
}

bool method_get(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)now_ms;
    int64_t id = 0;
    return lookup_number(call, params, &id, error) && lookup_job(call, id, show, error);
}

bool method_wait(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)now_ms;
    int64_t id = 0;
    return lookup_number(call, params, &id, error) &&
           lookup_job(call, id, show_when_decided, error);
}

/* A job that is over holds nothing, so cancelling it only shows how it ended. */
bool method_cancel(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    int64_t id = 0;
    if (!lookup_number(call, params, &id, error))
        return false;
    if (!lookup_live(call, id))
        return lookup_job(call, id, show, error);
    return answer(call, planner_cancel(journal_planner(call_server(call)->journal), id, now_ms));
}

bool method_finish(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    int64_t id = 0;
    if (!lookup_number(call, params, &id, error))
        return false;
    if (!lookup_live(call, id))
        return lookup_job(call, id, show_if_completed, error);
    return answer(call,
                  planner_finish(journal_planner(call_server(call)->journal), id, now_ms, error));
}

static bool check_changes(const struct request *changes, struct error *error)
{
    const struct shape *shape = &changes->shape;
    if (changes->pool)
        return fail_field(error, "pool", "a job cannot change its pool; cancel it and submit anew");
    return changes->release.kind || changes->deadline.kind || changes->decide_by.kind ||
           changes->weight > 0 || shape->stages.count || shape->volume || shape->max_demand ||
           fail_field(error, "params", "there is nothing to change");
}

bool method_modify(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    static const char *const job_name[] = {"job", "client", NULL};
    struct server *server = call_server(call);
    struct request_rules rules = {(size_t)server->config->limits.max_stages, true, job_name};
    struct request changes;
    int64_t id = 0;
    if (!lookup_number(call, params, &id, error) || !request_read(params, &rules, &changes, error))
        return false;
    bool served =
        check_changes(&changes, error) &&
        (lookup_live(call, id) ? answer(call, planner_modify(journal_planner(server->journal), id,
                                                             &changes, now_ms, error))
                               : lookup_job(call, id, too_late, error));
    request_free(&changes);
    return served;
}
