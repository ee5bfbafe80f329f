#include "daemon/server/methods/method_plan.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/planner/windows/window.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/methods/methods.h"

struct plan_call {
    LIST_ENTRY(plan_call) link;
    struct call *call;
    char (*pools)[NAME_SIZE]; /* those still waited for */
    size_t pool_count;
    uint64_t ticket;
    uint64_t generation;
    struct json_writer windows;
};

struct plan_calls {
    LIST_HEAD(, plan_call) calls;
};

struct plan_calls *plan_calls_new(void)
{
    return xcalloc(1, sizeof(struct plan_calls));
}

void plan_calls_free(struct plan_calls *calls)
{
    free(calls);
}

static void hasten(void *context, int64_t unused)
{
    (void)unused;
    struct plan_call *plan = context;
    struct call *call = plan->call;
    struct plan_calls *calls = call->part;
    struct planner *planner = call_planner(call);
    struct error error;
    size_t pool = 0;
    LIST_INSERT_HEAD(&calls->calls, plan, link);
    for (size_t i = 0; i < plan->pool_count; i++)
        if (plan->generation == journal_generation(call_journal(call)) &&
            planner_find_pool(planner, plan->pools[i], &pool, &error))
            plan->ticket = planner_hasten_window(planner, pool, planner_now_ms(planner));
}

bool method_plan(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)now_ms;
    struct planner *planner = call_planner(call);
    size_t first = 0;
    bool one_pool = json_member(params, "pool") != NULL;
    if (one_pool && !params_pool(call, params, &first, error))
        return false;
    struct plan_call *plan = xcalloc(1, sizeof *plan);
    plan->call = call;
    plan->generation = journal_generation(call_journal(call));
    plan->pool_count = one_pool ? 1 : planner_pool_count(planner);
    plan->pools = xcalloc(plan->pool_count, sizeof *plan->pools);
    for (size_t i = 0; i < plan->pool_count; i++)
        name_copy(plan->pools[i], planner_pool(planner, first + i).settings->name);
    json_open_array(&plan->windows, NULL);
    call_after_batch(call, hasten, plan, 0);
    return true;
}

void plan_calls_tell(struct plan_calls *calls, const struct window_record *window)
{
    struct plan_call *plan;
    LIST_FOREACH (plan, &calls->calls, link) {
        for (size_t i = 0; i < plan->pool_count; i++)
            if (words_find(&window->pools, plan->pools[i]) < window->pools.count) {
                encode_window(&plan->windows, window);
                break;
            }
    }
}

/* Returns whether the call has ended. */
static bool review(struct plan_call *plan)
{
    struct call *call = plan->call;
    struct error error;
    if (call->session->is_ending) {
        call_abandon(call);
        return true;
    }
    if (plan->generation != journal_generation(call_journal(call))) {
        fail(&error, ERROR_STORAGE_FAILED,
             "the window was interrupted before its decisions were stored; try again");
        call_fail(call, &error);
        return true;
    }
    for (size_t i = plan->pool_count; i-- > 0;)
        if (planner_window_is_done(call_planner(call), plan->pools[i], plan->ticket))
            memmove(plan->pools[i], plan->pools[--plan->pool_count], NAME_SIZE);
    if (plan->pool_count)
        return false;
    json_close_array(&plan->windows);
    json_put_raw(call_result(call), "windows", plan->windows.text.data);
    call_answer_when_stored(call, JOURNAL_EVERYTHING);
    return true;
}

void plan_calls_review(void *plan_calls)
{
    struct plan_calls *calls = plan_calls;
    for (struct plan_call *plan = LIST_FIRST(&calls->calls), *next; plan; plan = next) {
        next = LIST_NEXT(plan, link);
        if (!review(plan))
            continue;
        LIST_REMOVE(plan, link);
        json_writer_free(&plan->windows);
        free(plan->pools);
        free(plan);
    }
}
