/* The methods on one job that exists. */
#include <string.h>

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
        answer_with_job(call, job);
    return job != NULL;
}

static bool show(struct call *call, const struct job *job, struct error *error)
{
    return job ? answer(call, job) : not_found(error);
}

static bool show_when_due(struct call *call, const struct job *job, struct error *error)
{
    if (!job)
        return not_found(error);
    waiters_answer_when_due(call, job);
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

/* Waiting until ready keeps room for the job, which an observer may not do. */
static bool read_until(struct call *call, json_object *params, struct error *error)
{
    const char *until = "decided";
    if (!json_get_text(params, "until", &until, error))
        return false;
    if (strcmp(until, "decided") == 0)
        return true;
    if (strcmp(until, "ready") != 0)
        return fail_field(error, "until", "must be one of decided, ready");
    call->until = UNTIL_READY;
    return call->session->identity.role != ROLE_OBSERVER ||
           fail(error, ERROR_FORBIDDEN, "an observer may not wait until ready");
}

bool method_wait(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)now_ms;
    int64_t id = 0;
    return lookup_number(call, params, &id, error) && read_until(call, params, error) &&
           lookup_job(call, id, show_when_due, error);
}

typedef const struct job *job_action(struct planner *planner, int64_t id, int64_t now_ms,
                                     struct error *error);

static bool act_on_job(struct call *call, json_object *params, job_action *act,
                       job_handler *if_over, int64_t now_ms, struct error *error)
{
    int64_t id = 0;
    if (!lookup_number(call, params, &id, error))
        return false;
    if (!lookup_live(call, id))
        return lookup_job(call, id, if_over, error);
    return answer(call, act(call_planner(call), id, now_ms, error));
}

/* A job that is over holds nothing, so cancelling it only shows how it ended. */
bool method_cancel(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    return act_on_job(call, params, planner_cancel, show, now_ms, error);
}

bool method_keepalive(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    return act_on_job(call, params, planner_keepalive, show, now_ms, error);
}

bool method_finish(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    return act_on_job(call, params, planner_finish, show_if_completed, now_ms, error);
}

bool method_start(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    return act_on_job(call, params, planner_start, show_if_completed, now_ms, error);
}

static bool check_changes(const struct request *changes, struct error *error)
{
    if (changes->pool)
        return fail_field(error, "pool",
                          "a job cannot change its pool; give pools, or cancel it and submit anew");
    return changes->release.kind || changes->deadline.kind || changes->decide_by.kind ||
           changes->weight > 0 || shape_is_stated(&changes->shape) || changes->pools.count ||
           changes->options || changes->source || changes->label || changes->keepalive ||
           fail_field(error, "params", "there is nothing to change");
}

bool method_modify(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    static const char *const job_name[] = {"job", "client", NULL};
    struct request_rules rules = {call_config(call)->planning.limits.size, true, job_name};
    struct request changes;
    int64_t id = 0;
    if (!lookup_number(call, params, &id, error) || !request_read(params, &rules, &changes, error))
        return false;
    bool served =
        check_changes(&changes, error) &&
        (lookup_live(call, id)
             ? answer(call, planner_modify(call_planner(call), id, &changes, now_ms, error))
             : lookup_job(call, id, too_late, error));
    request_free(&changes);
    return served;
}
