/* The command `list`, and its CSV. */
#include <inttypes.h>
#include <stdlib.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/jobs/job_view.h"
#include "client/ctl/remote/remote.h"
#include "client/ctl/series/series.h"
#include "common/base/alloc.h"
#include "common/text/csv.h"
#include "common/text/units.h"

struct listing {
    const struct invocation *call;
    struct table *table;
    int64_t left;
    bool has_header;
};

typedef void cell_writer(struct buffer *row, const struct admit_value *job, const char *name);

static void add_text(struct buffer *row, const struct admit_value *job, const char *name)
{
    csv_add_text(row, text_of(job, name));
}

static void add_integer(struct buffer *row, const struct admit_value *job, const char *name)
{
    buffer_printf(row, "%" PRId64, admit_int(job, name));
}

static void add_number(struct buffer *row, const struct admit_value *job, const char *name)
{
    char text[UNITS_TEXT_SIZE];
    buffer_add_text(row, number_format(admit_number(job, name), text));
}

/* RFC 3339 in the local zone. */
static void add_time(struct buffer *row, const struct admit_value *job, const char *name)
{
    struct phrase offset = format_local(admit_int(job, name), "%z");
    buffer_printf(row, "%s%.3s:%s", format_local(admit_int(job, name), "%FT%T").text, offset.text,
                  offset.text + 3);
}

static void add_stages(struct buffer *row, const struct admit_value *job, const char *name)
{
    (void)name;
    struct uses uses = job_uses(job);
    char *text = uses_stages_text(&uses, uses.count > 1, SIZE_MAX);
    csv_add_text(row, text);
    free(text);
    uses_free(&uses);
}

/* Stages name their pools themselves, but a volume does not. */
static void add_pools(struct buffer *row, const struct admit_value *job, const char *name)
{
    (void)name;
    struct uses uses = job_uses(job);
    char *text = uses_pools_text(&uses);
    if (uses.count > 1 && admit_int(job, "volume"))
        csv_add_text(row, text);
    free(text);
    uses_free(&uses);
}

static const struct {
    const char *name;
    cell_writer *add;
} columns[] = {
    {"job", add_integer},        {"key", add_text},      {"pool", add_text},
    {"client", add_text},        {"state", add_text},    {"start", add_time},
    {"end", add_time},           {"release", add_time},  {"deadline", add_time},
    {"weight", add_number},      {"stages", add_stages}, {"volume", add_integer},
    {"max_demand", add_integer}, {"reason", add_text},   {"message", add_text},
    {"submitted", add_time},     {"label", add_text},    {"source", add_text},
    {"destination", add_text},   {"pools", add_pools},
};

static void print_csv_header(struct listing *listing)
{
    for (size_t i = 0; !listing->has_header && i < COUNT_OF(columns); i++)
        print("%s%s", columns[i].name, i + 1 < COUNT_OF(columns) ? "," : "\n");
    listing->has_header = true;
}

static void print_csv_row(struct listing *listing, const struct admit_value *job)
{
    struct buffer row = {0};
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        if (admit_member(job, columns[i].name) || columns[i].add == add_pools)
            columns[i].add(&row, job, columns[i].name);
        buffer_add_text(&row, i + 1 < COUNT_OF(columns) ? "," : "\n");
    }
    print_csv_header(listing);
    print("%s", buffer_text(&row));
    buffer_free(&row);
}

static bool list_job(const struct admit_value *job, void *context)
{
    struct listing *listing = context;
    const char *series = listing->call->options[OPT_SERIES];
    if (series && !series_has_key(series, text_of(job, "key")))
        return true;
    if (listing->call->options[OPT_CSV])
        print_csv_row(listing, job);
    else
        show_job_row(listing->call, listing->table, job);
    return --listing->left > 0;
}

int command_list(const struct invocation *call)
{
    const char *const *options = call->options;
    if (options[OPT_CSV] && options[OPT_JSON])
        usage_error(call, "give --csv or --json, not both");
    int64_t limit = option_integer(call, OPT_LIMIT, 1, INT64_MAX);
    struct interval interval = option_interval(call);
    tell_interval(call, interval);
    struct json_writer params = params_begin();
    params_add_list(&params, "state", options[OPT_STATE]);
    params_add_text(&params, "pool", options[OPT_POOL]);
    params_add_text(&params, "client", options[OPT_CLIENT]);
    params_add_time(&params, "from", interval.from);
    params_add_time(&params, "to", interval.until);
    if (options[OPT_SERIES])
        params_add_series(&params, options[OPT_SERIES]);
    json_put_bool(&params, "newest_first", options[OPT_NEWEST_FIRST] != NULL);

    struct listing listing = {call, job_table_new(), limit, false};
    bool listed = remote_each_job(call, &params, list_job, &listing);
    if (listed && options[OPT_CSV])
        print_csv_header(&listing);
    bool for_people = listed && !options[OPT_CSV] && !options[OPT_JSON];
    table_finish(listing.table, for_people ? "No jobs." : NULL);
    return listed ? STATUS_DONE : STATUS_FAILED;
}
