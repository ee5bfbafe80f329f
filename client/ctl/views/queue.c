/* The command `queue`: what runs, and what is next. */
#include <inttypes.h>
#include <stdlib.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/display/table.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/remote.h"
#include "client/lib/value.h"
#include "common/base/alloc.h"
#include "common/base/clock.h"

#define DEFAULT_ROWS 100

/* The first `most` jobs, in order. A job takes kilobytes as JSON, so the others are only counted.
 */
struct queue {
    struct admit_value **jobs;
    size_t count;
    size_t allocated;
    size_t most;
    size_t total;
};

/* Running jobs began in the past, so they come first. Pending ones have no start, and come last. */
static int64_t place_of(const struct admit_value *job)
{
    return job_has_promise(job) ? admit_int(job, "start") : TIME_NEVER;
}

static bool enqueue(const struct admit_value *job, void *context)
{
    struct queue *queue = context;
    queue->total++;
    queue->jobs = xgrow(queue->jobs, &queue->allocated, queue->count + 1, sizeof *queue->jobs);
    size_t at = queue->count++;
    for (; at > 0 && place_of(queue->jobs[at - 1]) > place_of(job); at--)
        queue->jobs[at] = queue->jobs[at - 1];
    queue->jobs[at] = value_keep(job);
    if (queue->count > queue->most)
        admit_value_free(queue->jobs[--queue->count]);
    return true;
}

/* "gpu=4,memory=64Gi": what a running job holds now, or the most that another will need. */
static char *demand_text(const struct admit_value *job)
{
    struct uses uses = job_uses(job);
    struct buffer text = {0};
    size_t stage = (size_t)admit_int(job, "stage");
    bool is_path = admit_text(job, "source") != NULL;
    buffer_add(&text, "", 0);
    for (size_t i = 0; i < (is_path ? 1 : uses.count); i++) {
        const struct stages *stages = &uses.items[i].stages;
        int64_t demand = !stages->count ? admit_int(job, "max_demand")
                         : admit_member(job, "stage") && stage < stages->count
                             ? stages->items[stage].demand
                             : stages_peak(stages);
        if (is_path)
            buffer_printf(&text, "%s>%s=%s", text_of(job, "source"), text_of(job, "destination"),
                          format_amount(demand).text);
        else if (demand > 0)
            buffer_printf(&text, "%s%s=%s", text.length ? "," : "", uses.items[i].pool,
                          format_amount(demand).text);
    }
    uses_free(&uses);
    return text.data;
}

static void add_items(struct table *table, const struct admit_value *job)
{
    struct buffer text = {0};
    for (size_t i = 0; i < admit_count(admit_member(job, "uses")); i++) {
        char *names = items_text(job_items(job, i));
        buffer_printf(&text, "%s%s", text.length && names[0] ? " " : "", names);
        free(names);
    }
    table_add(table, PLAIN, "%s", buffer_text(&text));
    buffer_free(&text);
}

static void add_row(struct table *table, const struct admit_value *job)
{
    char *name = job_name_text(job);
    char *demand = demand_text(job);
    table_add(table, PLAIN, "%" PRId64, admit_int(job, "job"));
    table_add(table, PLAIN, "%s", name[0] ? name : "-");
    table_add(table, state_colour(text_of(job, "state")), "%s", text_of(job, "state"));
    if (job_has_promise(job)) {
        table_add(table, PLAIN, "%s", format_minute(admit_int(job, "start")).text);
        int64_t from = max64(admit_int(job, "start"), clock_wall_ms() / 1000);
        table_add(table, PLAIN, "%s",
                  format_rough_duration(max64(0, admit_int(job, "end") - from)).text);
    } else {
        table_add(table, PLAIN, "-");
        table_add(table, PLAIN, "-");
    }
    table_add(table, PLAIN, "%s", demand[0] ? demand : "pause");
    add_items(table, job);
    table_add(table, PLAIN, "%s",
              text_is(job, "client", "anonymous") ? "" : text_of(job, "client"));
    free(name);
    free(demand);
}

static void print_queue(const struct queue *queue)
{
    static const char *const titles[] = {">JOB",    "~NAME",   "STATE",   "START", ">?LEFT",
                                         "~DEMAND", "?~ITEMS", "?CLIENT", NULL};
    struct table *table = table_new(titles);
    for (size_t i = 0; i < queue->count; i++)
        add_row(table, queue->jobs[i]);
    table_finish(table, "Nothing runs, and nothing waits.");
    if (queue->total > queue->count)
        print("and %zu more; see --limit\n", queue->total - queue->count);
}

int command_queue(const struct invocation *call)
{
    bool as_json = call->options[OPT_JSON] != NULL;
    struct queue queue = {
        .most = (size_t)option_integer(call, OPT_LIMIT, 1, as_json ? INT64_MAX : DEFAULT_ROWS)};
    struct json_writer params = params_begin();
    params_add_list(&params, "state", "running,admitted,pending");
    params_add_text(&params, "pool", call->options[OPT_POOL]);
    params_add_text(&params, "client", call->options[OPT_CLIENT]);
    bool listed = remote_each_job(call, &params, enqueue, &queue);
    if (listed && !as_json)
        print_queue(&queue);
    for (size_t i = 0; i < queue.count; i++) {
        if (listed && as_json)
            print_json(queue.jobs[i]);
        admit_value_free(queue.jobs[i]);
    }
    free(queue.jobs);
    return listed ? STATUS_DONE : STATUS_FAILED;
}
