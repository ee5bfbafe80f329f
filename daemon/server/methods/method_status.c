/* status and availability. They promise nothing, so they answer at once from memory. */
#include "common/base/clock.h"
#include "common/version.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/methods/methods.h"
#include "daemon/store/store.h"

enum {
    STEPS_DEFAULT = 1000,
    STEPS_MOST = 10000,
};

bool method_status(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)params;
    (void)error;
    struct planner *planner = call_planner(call);
    struct json_writer *result = call_result(call);
    json_put_text(result, "version", ADMIT_VERSION);
    json_put_int(result, "now", now_ms / 1000);
    json_put_int(result, "uptime", (int64_t)(clock_steady_seconds() - *(const double *)call->part));
    json_put_text(result, "storage", journal_is_healthy(call_journal(call)) ? "ok" : "failed");
    json_put_bool(result, "failover", store_is_shared(journal_store(call_journal(call))));
    json_put_bool(result, "leader", journal_is_leader(call_journal(call)));
    json_put_bool(result, "replicated", journal_is_replicated(call_journal(call)));
    json_put_text(result, "client", call->session->identity.client);
    json_put_text(result, "role", role_names[call->session->identity.role]);
    json_open_array(result, "pools");
    for (size_t i = 0; i < planner_pool_count(planner); i++) {
        json_open_object(result, NULL);
        encode_pool(result, planner, i, now_ms);
        json_close_object(result);
    }
    json_close_array(result);
    call_answer(call);
    return true;
}

/* Returns where the steps written end. */
static int64_t put_steps(struct json_writer *result, const struct pool_view *pool, int64_t from,
                         int64_t to, int64_t limit)
{
    json_open_array(result, "steps");
    for (size_t step = 0; from < to && limit > 0; limit--) {
        while (capacity_step_end(pool->capacity, step) <= from)
            step++;
        int64_t end = min64(min64(to, capacity_step_end(pool->capacity, step)),
                            profile_next_change(pool->free, from));
        json_open_object(result, NULL);
        json_put_int(result, "start", from);
        json_put_int(result, "end", end);
        json_put_int(result, "capacity", pool->capacity->steps[step].capacity);
        json_put_int(result, "free", max64(0, profile_at(pool->free, from)));
        json_close_object(result);
        from = end;
    }
    json_close_array(result);
    return from;
}

bool method_availability(struct call *call, json_object *params, int64_t now_ms,
                         struct error *error)
{
    size_t index = 0;
    if (!params_pool(call, params, &index, error))
        return false;
    struct pool_view pool = planner_pool(call_planner(call), index);
    int64_t now = now_ms / 1000;
    int64_t from = now;
    int64_t to = min64(now + pool.settings->horizon, TIME_MAX);
    int64_t limit = STEPS_DEFAULT;
    if (!params_time(params, "from", now_ms, &from, error) ||
        !params_time(params, "to", now_ms, &to, error) ||
        !json_get_int(params, "limit", 1, INT64_MAX, &limit, error))
        return false;
    if (to < from)
        return fail_field(error, "to", "it is before from");

    struct json_writer *result = call_result(call);
    json_put_text(result, "pool", pool.settings->name);
    json_put_text(result, "unit", pool.settings->unit);
    int64_t reached = put_steps(result, &pool, max64(from, now), to, min64(limit, STEPS_MOST));
    if (reached < to)
        json_put_int(result, "next", reached);
    call_answer(call);
    return true;
}
