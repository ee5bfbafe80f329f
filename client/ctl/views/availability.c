/* The command `availability`. */
#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/display/table.h"
#include "client/ctl/remote/remote.h"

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
    struct interval interval = option_interval(call);
    tell_interval(call, interval);
    struct json_writer params = params_begin();
    params_add_text(&params, "pool", call->options[OPT_POOL]);
    params_add_time(&params, "to", interval.until);
    struct step_listing listing = {call->options[OPT_JSON] ? NULL : table_new(titles), limit};
    bool listed = remote_each_step(call, &params, interval.from, list_step, &listing);
    if (listing.table)
        table_finish(listing.table, listed ? "Nothing lies in that interval." : NULL);
    return listed ? STATUS_DONE : STATUS_FAILED;
}
