/* The commands that show pools and their windows. */
#include <inttypes.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/display/table.h"
#include "client/ctl/remote/remote.h"

static void add_pool(struct table *table, const struct admit_value *pool)
{
    const char *unit = text_of(pool, "unit");
    double price = admit_number(pool, "reserve_price");
    table_add(table, PLAIN, "%s", text_of(pool, "name"));
    table_add(table, PLAIN, "%s%s%s", format_amount(admit_int(pool, "capacity")).text,
              unit[0] ? " " : "", unit);
    table_add(table, PLAIN, "%s", format_amount(admit_int(pool, "in_use")).text);
    table_add(table, PLAIN, "%" PRId64, admit_int(pool, "running"));
    table_add(table, PLAIN, "%" PRId64, admit_int(pool, "admitted"));
    table_add(table, PLAIN, "%" PRId64, admit_int(pool, "pending"));
    table_add(table, price > 0 ? YELLOW : PLAIN, "%.3g", price);
    table_add(table, PLAIN, "%gs", admit_number(pool, "window"));
}

static void print_capacity_changes(const struct admit_value *pool)
{
    const struct admit_value *changes = admit_member(pool, "capacity_changes");
    for (size_t i = 0; i < admit_count(changes); i++) {
        const struct admit_value *change = admit_item(changes, i);
        int64_t until = admit_int(change, "until");
        print_safely(PLAIN, "%s has capacity %s from %s %s%s", text_of(pool, "name"),
                     format_amount(admit_int(change, "capacity")).text,
                     format_time(admit_int(change, "from")).text, until ? "until " : "on",
                     until ? format_time(until).text : "");
        print("\n");
    }
}

static void print_status(const struct admit_value *status)
{
    static const char *const titles[] = {"POOL",     ">CAPACITY", ">IN USE",
                                         ">RUNNING", ">ADMITTED", ">PENDING",
                                         ">PRICE",   ">WINDOW",   NULL};
    print_safely(PLAIN, "admitd %s, up %s; you are %s (%s)", text_of(status, "version"),
                 format_duration((int64_t)admit_number(status, "uptime")).text,
                 text_of(status, "client"), text_of(status, "role"));
    print("\n");
    if (text_is(status, "storage", "failed")) {
        print_safely(RED, "Storage has failed: nothing new is promised until it recovers.");
        print("\n");
    }
    const struct admit_value *pools = admit_member(status, "pools");
    struct table *table = table_new(titles);
    for (size_t i = 0; i < admit_count(pools); i++)
        add_pool(table, admit_item(pools, i));
    table_finish(table, "No pools.");
    for (size_t i = 0; i < admit_count(pools); i++)
        print_capacity_changes(admit_item(pools, i));
}

int command_status(const struct invocation *call)
{
    struct admit_value *status = remote_call(call, "status", NULL);
    if (!status)
        return STATUS_FAILED;
    if (call->options[OPT_JSON])
        print_json(status);
    else
        print_status(status);
    admit_value_free(status);
    return STATUS_DONE;
}

static bool is_priced(const struct admit_value *window)
{
    return admit_number(window, "reserve_price") > 0;
}

static void add_window(struct table *table, const struct admit_value *window)
{
    table_add(table, PLAIN, "%" PRId64, admit_int(window, "window"));
    table_add(table, PLAIN, "%s", text_of(window, "pool"));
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

struct step_listing {
    struct table *table; /* NULL for JSON */
    int64_t left;
};

static bool list_step(const struct admit_value *step, void *context)
{
    struct step_listing *listing = context;
    int64_t start = admit_int(step, "start");
    int64_t spare = admit_int(step, "free");
    if (listing->table) {
        table_add(listing->table, PLAIN, "%s", format_time(start).text);
        table_add(listing->table, PLAIN, "%s",
                  format_duration(admit_int(step, "end") - start).text);
        table_add(listing->table, spare ? PLAIN : RED, "%s", format_amount(spare).text);
        table_add(listing->table, PLAIN, "%s", format_amount(admit_int(step, "capacity")).text);
    } else {
        print_json(step);
    }
    return --listing->left > 0;
}

int command_availability(const struct invocation *call)
{
    static const char *const titles[] = {"FROM", ">FOR", ">FREE", ">CAPACITY", NULL};
    int64_t limit = option_integer(call, OPT_LIMIT, 1, INT64_MAX);
    struct when from = option_time(call, OPT_FROM, (struct when){0});
    struct when until = option_time(call, OPT_UNTIL, from);
    struct json_writer params = params_begin();
    params_add_text(&params, "pool", call->options[OPT_POOL]);
    params_add_time(&params, "to", until);
    struct step_listing listing = {call->options[OPT_JSON] ? NULL : table_new(titles), limit};
    bool listed = remote_each_step(call, &params, from, list_step, &listing);
    if (listing.table)
        table_finish(listing.table, listed ? "Nothing lies in that interval." : NULL);
    return listed ? STATUS_DONE : STATUS_FAILED;
}
