/* The command `watch`. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/remote.h"
#include "common/base/alloc.h"
#include "common/request/request.h"

enum {
    DETAIL_INDENT = 4,
    WIDE_COLUMNS = 120,
};

/*
 * An event shows only a job's first pool and no label, so the job itself is read. It is NULL if it
 * may have changed its option since. A failure is left for the next wait for an event to report.
 */
static struct admit_value *job_behind(const struct invocation *call,
                                      const struct admit_value *event)
{
    struct admit_value *job = NULL;
    admit_get(call->client, admit_int(event, "job"), &job);
    if (!admit_member(job, "options") || admit_int(job, "start") == admit_int(event, "start"))
        return job;
    admit_value_free(job);
    return NULL;
}

static char *describe_stage(const struct admit_value *event, const struct admit_value *job)
{
    int64_t stage = admit_int(event, "stage");
    struct uses uses = job_uses(job);
    const struct stages *first = &uses.items[0].stages;
    bool unchanged =
        (size_t)stage < first->count && first->items[stage].demand == admit_int(event, "demand");
    char *demands = unchanged ? uses_demands_text(&uses, !uses_are_alike(&uses), (size_t)stage)
                              : xstrdup(format_amount(admit_int(event, "demand")).text);
    char *text = xformat("demand %s in stage %" PRId64, demands, stage + 1);
    free(demands);
    uses_free(&uses);
    return text;
}

static char *describe(const struct admit_value *event, const struct admit_value *job)
{
    int64_t start = admit_int(event, "start");
    if (admit_member(event, "reason"))
        return xformat("%s: %s", text_of(event, "reason"),
                       format_message(text_of(event, "message")).text);
    if (admit_member(event, "demand"))
        return describe_stage(event, job);
    if (text_is(event, "state", "admitted"))
        return xformat("starts %s, for %s", format_time(start).text,
                       format_duration(admit_int(event, "end") - start).text);
    return NULL;
}

/* On a narrow terminal the details go below, where they are broken between words. */
static void print_details(const struct admit_value *event, const struct admit_value *job)
{
    char *details = describe(event, job);
    if (!details) {
        print("\n");
    } else if (line_limit() < WIDE_COLUMNS) {
        print("\n%*s", DETAIL_INDENT, "");
        print_wrapped(DETAIL_INDENT, details);
    } else {
        print_safely(PLAIN, ": %s", details);
        print("\n");
    }
    free(details);
}

static void print_event(const struct invocation *call, const struct admit_value *event)
{
    struct admit_value *job = job_behind(call, event);
    struct uses uses = job_uses(job ? job : event);
    char *pools = uses_pools_text(&uses);
    char *name = job_name_text(job ? job : event);
    const char *type = text_of(event, "type");
    print_safely(DIM, "%s  #%-5" PRId64 " ", format_time(admit_int(event, "time")).text,
                 admit_int(event, "seq"));
    print_safely(state_colour(type), "%-9s", type);
    print("  job %" PRId64, admit_int(event, "job"));
    if (name[0])
        print_safely(PLAIN, " (%s)", name);
    if (strcmp(pools, DEFAULT_POOL) != 0)
        print_safely(PLAIN, " in %s", pools);
    print_details(event, job);
    free(name);
    free(pools);
    uses_free(&uses);
    admit_value_free(job);
}

static bool subscribe(const struct invocation *call)
{
    int64_t job = option_integer(call, OPT_JOB, 1, 0);
    int64_t since = option_integer(call, OPT_SINCE, 0, -1);
    struct json_writer params = params_begin();
    params_add_text(&params, "pool", call->options[OPT_POOL]);
    params_add_list(&params, "types", call->options[OPT_TYPE]);
    if (job)
        json_put_int(&params, "job", job);
    if (since >= 0)
        json_put_int(&params, "since", since);
    json_close_object(&params);
    bool subscribed = remote_check(call, admit_subscribe(call->client, params.text.data));
    json_writer_free(&params);
    return subscribed;
}

int command_watch(const struct invocation *call)
{
    int64_t left = option_integer(call, OPT_LIMIT, 1, INT64_MAX);
    if (!subscribe(call))
        return STATUS_FAILED;
    remote_outlast_restarts(call);
    for (; left > 0; left--) {
        struct admit_value *event = NULL;
        if (!remote_check(call, admit_next_event(call->client, call->wait_ms, &event)))
            return STATUS_FAILED;
        if (call->options[OPT_JSON])
            print_json(event);
        else
            print_event(call, event);
        admit_value_free(event);
        if (!output_flush())
            return STATUS_FAILED;
    }
    return STATUS_DONE;
}
