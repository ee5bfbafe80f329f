#include <inttypes.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/runtime/log.h"
#include "daemon/server/methods/methods.h"
#include "daemon/server/methods/replanning.h"

struct outcome {
    struct call *call;
    struct pool_change change;
    bool dry_run;
    struct json_writer lifted;
    struct json_writer moved;
    struct json_writer revoked;
    double revoked_weight;
};

static void add_affected(void *context, const struct job *job, const struct placement *moved_to)
{
    struct outcome *outcome = context;
    struct json_writer *list = moved_to->admitted ? &outcome->moved : &outcome->revoked;
    json_open_object(list, NULL);
    json_put_int(list, "job", job->id);
    if (job->key)
        json_put_text(list, "key", job->key);
    json_put_text(list, "client", job->client);
    json_put_number(list, "weight", job_option(job)->weight);
    json_put_int(list, "start", job->held.start);
    if (moved_to->admitted)
        json_put_int(list, "new_start", moved_to->start);
    else
        outcome->revoked_weight += job_option(job)->weight;
    if (moved_to->admitted && job->form == FORM_OPTIONS)
        json_put_int(list, "new_option", (int64_t)moved_to->option);
    json_close_object(list);
}

static void put_interval(struct json_writer *writer, struct capacity_change change)
{
    json_put_int(writer, "from", change.from);
    if (change.until != TIME_NEVER)
        json_put_int(writer, "until", change.until);
}

static void list_lifted(struct json_writer *list, const struct capacity *capacity,
                        struct capacity_change change)
{
    struct capacity_change *cuts = NULL;
    size_t count = capacity_lifted(capacity, change, &cuts);
    json_open_array(list, NULL);
    for (size_t i = 0; i < count; i++) {
        json_open_object(list, NULL);
        put_interval(list, cuts[i]);
        json_put_int(list, "capacity", cuts[i].capacity);
        json_close_object(list);
    }
    json_close_array(list);
    free(cuts);
}

static void answer(void *context, const struct error *error)
{
    struct outcome *outcome = context;
    json_close_array(&outcome->moved);
    json_close_array(&outcome->revoked);
    if (error) {
        call_fail(outcome->call, error);
    } else {
        struct json_writer *result = call_result(outcome->call);
        json_put_text(result, "pool", outcome->change.pool);
        put_interval(result, outcome->change.change);
        json_put_bool(result, "applied", !outcome->dry_run);
        json_put_raw(result, "lifted", outcome->lifted.text.data);
        json_put_raw(result, "moved", outcome->moved.text.data);
        json_put_raw(result, "revoked", outcome->revoked.text.data);
        json_put_number(result, "revoked_weight", outcome->revoked_weight);
        call_answer_when_stored(outcome->call, JOURNAL_EVERYTHING);
    }
    json_writer_free(&outcome->lifted);
    json_writer_free(&outcome->moved);
    json_writer_free(&outcome->revoked);
    free(outcome);
}

static bool read_change(json_object *params, int64_t now_ms, struct capacity_change *change,
                        struct error *error)
{
    *change = (struct capacity_change){.until = TIME_NEVER, .capacity = -1};
    if (!json_get_amount(params, "capacity", 0, &change->capacity, error) ||
        !params_time(params, "from", now_ms, &change->from, error) ||
        !params_time(params, "until", now_ms, &change->until, error))
        return false;
    change->from = max64(change->from, now_ms / 1000);
    if (change->capacity < 0)
        return fail_field(error, "capacity", "missing");
    return change->until > change->from ||
           fail_field(error, "until", "it must be later than from, and than now");
}

static void log_change(const struct call *call, const struct pool_change *asked)
{
    char from[WHEN_TEXT_SIZE];
    char until[WHEN_TEXT_SIZE];
    bool for_good = asked->change.until == TIME_NEVER;
    log_info("pool %s: %s sets the capacity to %" PRId64 " from %s %s%s", asked->pool,
             call->session->identity.client, asked->change.capacity,
             time_format_utc(asked->change.from, from), for_good ? "on" : "until ",
             for_good ? "" : time_format_utc(asked->change.until, until));
}

bool method_capacity(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    struct planner *planner = call_planner(call);
    struct outcome asked = {.call = call};
    struct capacity_change *change = &asked.change.change;
    size_t pool = 0;
    bool force = false;
    if (!params_pool(call, params, &pool, error) || !read_change(params, now_ms, change, error) ||
        !json_get_bool(params, "force", &force, error) ||
        !json_get_bool(params, "dry_run", &asked.dry_run, error))
        return false;
    list_lifted(&asked.lifted, planner_pool(planner, pool).capacity, *change);
    bool safe = asked.dry_run ? planner_capacity_is_safe(planner, pool, *change, now_ms, error)
                              : planner_set_capacity(planner, pool, *change, now_ms, error);
    if (!safe && (error->code != ERROR_BREAKS_PROMISES || !(force || asked.dry_run))) {
        json_writer_free(&asked.lifted);
        return false;
    }

    struct outcome *outcome = xcopy(&asked, 1, sizeof asked);
    name_copy(outcome->change.pool, planner_pool(planner, pool).settings->name);
    json_open_array(&outcome->moved, NULL);
    json_open_array(&outcome->revoked, NULL);
    if (!outcome->dry_run)
        log_change(call, &outcome->change);
    if (safe)
        answer(outcome, NULL);
    else
        replanning_start(&(struct replanning){call_journal(call), call->part, outcome->dry_run,
                                              outcome, add_affected, answer},
                         &outcome->change, 1, now_ms);
    return true;
}
