#include <inttypes.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/journal/journal.h"
#include "daemon/runtime/log.h"
#include "daemon/server/methods/forcing.h"
#include "daemon/server/methods/methods.h"

struct outcome {
    struct call *call;
    char pool[NAME_SIZE];
    bool dry_run;
    struct json_writer moved;
    struct json_writer revoked;
    double revoked_weight;
};

static void add_affected(void *context, const struct job *job, int64_t new_start)
{
    struct outcome *outcome = context;
    struct json_writer *list = new_start == NO_TIME ? &outcome->revoked : &outcome->moved;
    json_open_object(list, NULL);
    json_put_int(list, "job", job->id);
    if (job->key)
        json_put_text(list, "key", job->key);
    json_put_text(list, "client", job->client);
    json_put_number(list, "weight", job->weight);
    json_put_int(list, "start", job->held.start);
    if (new_start == NO_TIME)
        outcome->revoked_weight += job->weight;
    else
        json_put_int(list, "new_start", new_start);
    json_close_object(list);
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
        json_put_text(result, "pool", outcome->pool);
        json_put_bool(result, "applied", !outcome->dry_run);
        json_put_raw(result, "moved", outcome->moved.text.data);
        json_put_raw(result, "revoked", outcome->revoked.text.data);
        json_put_number(result, "revoked_weight", outcome->revoked_weight);
        call_answer_when_stored(outcome->call, JOURNAL_EVERYTHING);
    }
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

static void log_change(const struct call *call, const struct forcing *forcing)
{
    char from[WHEN_TEXT_SIZE];
    char until[WHEN_TEXT_SIZE];
    bool for_good = forcing->change.until == TIME_NEVER;
    log_info("pool %s: %s sets the capacity to %" PRId64 " from %s %s%s", forcing->pool,
             call->session->identity.client, forcing->change.capacity,
             time_format_utc(forcing->change.from, from), for_good ? "on" : "until ",
             for_good ? "" : time_format_utc(forcing->change.until, until));
}

bool method_capacity(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    struct forcing forcing = {.server = call_server(call), .report = add_affected, .done = answer};
    struct planner *planner = journal_planner(forcing.server->journal);
    size_t pool = 0;
    bool force = false;
    if (!params_pool(call, params, &pool, error) ||
        !read_change(params, now_ms, &forcing.change, error) ||
        !json_get_bool(params, "force", &force, error) ||
        !json_get_bool(params, "dry_run", &forcing.dry_run, error))
        return false;
    bool safe = forcing.dry_run
                    ? planner_capacity_is_safe(planner, pool, forcing.change, now_ms, error)
                    : planner_set_capacity(planner, pool, forcing.change, now_ms, error);
    if (!safe && !force && !forcing.dry_run)
        return false;

    struct outcome *outcome = forcing.context = xcalloc(1, sizeof *outcome);
    *outcome = (struct outcome){.call = call, .dry_run = forcing.dry_run};
    name_copy(forcing.pool, planner_pool(planner, pool).settings->name);
    name_copy(outcome->pool, forcing.pool);
    json_open_array(&outcome->moved, NULL);
    json_open_array(&outcome->revoked, NULL);
    if (!forcing.dry_run)
        log_change(call, &forcing);
    if (safe)
        answer(outcome, NULL);
    else
        forcing_start(&forcing);
    return true;
}
