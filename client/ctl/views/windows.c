/* The commands that show planning windows: `windows` and `plan`. */
#include <inttypes.h>
#include <stdlib.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/display/table.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/remote.h"

static bool is_priced(const struct admit_value *window)
{
    return admit_number(window, "reserve_price") > 0;
}

static void add_window(struct table *table, const struct admit_value *window)
{
    table_add(table, PLAIN, "%" PRId64, admit_int(window, "window"));
    char *pools = join_names(admit_member(window, "pools"), SIZE_MAX);
    table_add(table, PLAIN, "%s", pools[0] ? pools : text_of(window, "pool"));
    free(pools);
    table_add(table, PLAIN, "%s", format_time((int64_t)admit_number(window, "closed")).text);
    table_add(table, PLAIN, "%" PRId64, admit_int(window, "jobs"));
    table_add(table, PLAIN, "%" PRId64, admit_int(window, "admitted"));
    table_add(table, PLAIN, "%" PRId64, admit_int(window, "rejected"));
    table_add(table, PLAIN, "%s", format_weight(admit_number(window, "weight")).text);
    table_add(table, PLAIN, "%s%s",
              admit_member(window, "bound") ? format_weight(admit_number(window, "bound")).text
                                            : "-",
              is_priced(window) ? "*" : "");
    table_add(table, PLAIN, "%s", format_gap(window).text);
    table_add(table, PLAIN, "%.0fms", admit_number(window, "solve_seconds") * 1000);
}

static int show_windows(const struct invocation *call, const char *method,
                        struct json_writer *params, const char *if_none)
{
    static const char *const titles[] = {">WINDOW",   "?POOL",      "CLOSED",  ">JOBS",
                                         ">ADMITTED", ">?REJECTED", ">WEIGHT", ">BOUND",
                                         ">GAP",      ">?SOLVE",    NULL};
    params_add_text(params, "pool", call->options[OPT_POOL]);
    struct admit_value *result = remote_call(call, method, params);
    if (!result)
        return STATUS_FAILED;
    const struct admit_value *windows = admit_member(result, "windows");
    struct table *table = table_new(titles);
    bool any_is_priced = false;
    for (size_t i = 0; i < admit_count(windows); i++) {
        any_is_priced |= is_priced(admit_item(windows, i));
        if (call->options[OPT_JSON])
            print_json(admit_item(windows, i));
        else
            add_window(table, admit_item(windows, i));
    }
    table_finish(table, call->options[OPT_JSON] ? NULL : if_none);
    if (any_is_priced && !call->options[OPT_JSON])
        print("* The bound and the gap cover only the jobs that cleared the reserve price.\n");
    admit_value_free(result);
    return STATUS_DONE;
}

int command_windows(const struct invocation *call)
{
    int64_t limit = option_integer(call, OPT_LIMIT, 1, 0);
    struct json_writer params = params_begin();
    if (limit)
        json_put_int(&params, "limit", limit);
    return show_windows(call, "windows", &params, "No windows yet.");
}

int command_plan(const struct invocation *call)
{
    struct json_writer params = params_begin();
    remote_be_patient(call);
    return show_windows(call, "plan", &params, "Nothing was pending.");
}
