/* The command `timeline`. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/abridge.h"
#include "client/ctl/display/chart.h"
#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/daemon.h"
#include "client/ctl/remote/remote.h"
#include "common/base/alloc.h"
#include "common/base/utf8.h"

enum {
    DEFAULT_JOB_ROWS = 20,
    LEAST_MARGIN = 16,
    PEAK_COLUMNS = 8, /* for the axis, and a job's peak on the right */
    LEAST_COLUMNS = 12,
    IDLE_SPAN = 3600,
};

struct job_row {
    int64_t number;
    char *name;
    int64_t start;
    struct stages stages;
    enum colour colour;
};

struct timeline {
    const struct invocation *call;
    const char *pool;
    struct interval interval;
    size_t most_rows;
    bool is_one_of_several; /* pools that are shown */
    struct usage *steps;
    size_t step_count;
    size_t steps_allocated;
    struct job_row *rows; /* the earliest jobs, in order of start */
    size_t row_count;
    size_t rows_allocated;
    size_t job_count;
    struct json_writer json; /* filled in place of the rows with --json */
};

static bool add_step(const struct admit_value *step, void *context)
{
    struct timeline *timeline = context;
    int64_t capacity = admit_int(step, "capacity");
    timeline->steps = xgrow(timeline->steps, &timeline->steps_allocated, timeline->step_count + 1,
                            sizeof *timeline->steps);
    timeline->steps[timeline->step_count++] =
        (struct usage){admit_int(step, "start"), admit_int(step, "end"),
                       capacity - admit_int(step, "free"), capacity};
    if (timeline->call->options[OPT_JSON])
        json_put_raw(&timeline->json, NULL, json_of(step));
    return true;
}

static void drop_last_row(struct timeline *timeline)
{
    struct job_row *row = &timeline->rows[--timeline->row_count];
    free(row->name);
    stages_free(&row->stages);
}

static bool add_job(const struct admit_value *job, void *context)
{
    struct timeline *timeline = context;
    timeline->job_count++;
    if (timeline->call->options[OPT_JSON]) {
        json_put_raw(&timeline->json, NULL, json_of(job));
        return !timeline->call->options[OPT_LIMIT] || timeline->job_count < timeline->most_rows;
    }
    struct uses uses = job_uses(job);
    const struct use *use = uses_find(&uses, timeline->pool);
    struct job_row row = {admit_int(job, "job"), job_name_text(job), admit_int(job, "start"),
                          use ? stages_copy(&use->stages) : (struct stages){0},
                          state_colour(text_of(job, "state"))};
    uses_free(&uses);
    utf8_make_printable(row.name);
    timeline->rows = xgrow(timeline->rows, &timeline->rows_allocated, timeline->row_count + 1,
                           sizeof *timeline->rows);
    size_t at = timeline->row_count++;
    for (; at > 0 && timeline->rows[at - 1].start > row.start; at--)
        timeline->rows[at] = timeline->rows[at - 1];
    timeline->rows[at] = row;
    if (timeline->row_count > timeline->most_rows)
        drop_last_row(timeline);
    return true;
}

static bool fetch(struct timeline *timeline)
{
    const char *pool = timeline->pool;
    struct json_writer params = params_begin();
    json_put_text(&params, "pool", pool);
    params_add_time(&params, "to", timeline->interval.until);
    json_put_text(&timeline->json, "pool", pool);
    json_open_array(&timeline->json, "steps");
    if (!remote_each_step(timeline->call, &params, timeline->interval.from, add_step, timeline))
        return false;
    json_close_array(&timeline->json);

    params = params_begin();
    json_put_text(&params, "pool", pool);
    params_add_list(&params, "state", "admitted,running");
    params_add_time(&params, "from", timeline->interval.from);
    params_add_time(&params, "to", timeline->interval.until);
    json_open_array(&timeline->json, "jobs");
    bool listed = remote_each_job(timeline->call, &params, add_job, timeline);
    json_close_array(&timeline->json);
    return listed;
}

/* Without --until, the idle step up to the horizon would squeeze all else into one column. */
static int64_t visible_end(const struct timeline *timeline)
{
    const struct usage *last = &timeline->steps[timeline->step_count - 1];
    if (timeline->interval.until.kind != WHEN_UNSET)
        return last->end;
    while (last > timeline->steps && last->used == 0)
        last--;
    if (last->used)
        return last->end;
    last = &timeline->steps[timeline->step_count - 1];
    return min64(last->start + IDLE_SPAN, last->end);
}

static size_t number_columns(const struct timeline *timeline)
{
    int64_t highest = 0;
    for (size_t i = 0; i < timeline->row_count; i++)
        highest = max64(highest, timeline->rows[i].number);
    return (size_t)snprintf(NULL, 0, "%" PRId64, highest);
}

/* Long names may take a third of the terminal. */
static size_t margin_for(const struct timeline *timeline)
{
    int64_t widest = 0;
    for (size_t i = 0; i < timeline->row_count; i++)
        widest = max64(widest, (int64_t)text_columns(timeline->rows[i].name));
    int64_t numbered = (int64_t)number_columns(timeline) + 2;
    return (size_t)max64(max64(LEAST_MARGIN, numbered + ABRIDGED_LEAST),
                         min64(numbered + widest, (int64_t)terminal_columns() / 3));
}

static void draw_jobs(const struct timeline *timeline, const struct chart *chart)
{
    char **names = xcalloc(timeline->row_count, sizeof *names);
    for (size_t i = 0; i < timeline->row_count; i++)
        names[i] = xstrdup(timeline->rows[i].name);
    abridge_all(names, timeline->row_count, chart->margin - number_columns(timeline) - 2);
    for (size_t i = 0; i < timeline->row_count; i++) {
        const struct job_row *row = &timeline->rows[i];
        char *label = xformat("%" PRId64 "%s%s", row->number, names[i][0] ? " " : "", names[i]);
        chart_print_job(chart, label, row->start, &row->stages, row->colour);
        free(label);
        free(names[i]);
    }
    free(names);
    if (timeline->job_count > timeline->row_count)
        print("%*s and %zu more; see --limit and --from\n", (int)chart->margin, "",
              timeline->job_count - timeline->row_count);
}

static void draw(const struct timeline *timeline, const char *unit)
{
    print_safely(BOLD, "%s", timeline->pool);
    if (!timeline->step_count) {
        print(": nothing lies in that interval\n");
        return;
    }
    if (timeline->is_one_of_several && timeline->step_count == 1 && !timeline->steps[0].used &&
        timeline->steps[0].capacity) {
        print(": nothing is booked\n");
        return;
    }
    size_t margin = margin_for(timeline);
    int64_t width =
        max64((int64_t)terminal_columns() - (int64_t)margin - PEAK_COLUMNS, LEAST_COLUMNS);
    struct chart chart =
        chart_fit(timeline->steps[0].start, visible_end(timeline), (size_t)width, margin);
    print_safely(PLAIN, "%s%s from %s", unit[0] ? " in " : "", unit, format_time(chart.from).text);
    if (chart.width == 1)
        print(", %s a column; dots are free\n", format_duration(chart.slice).text);
    else
        print(", %zu columns a second; dots are free\n", chart.width);
    chart_print_usage(&chart, timeline->steps, timeline->step_count);
    chart_print_axis(&chart);
    draw_jobs(timeline, &chart);
}

/* `timeline` holds only the options. */
static bool show_pool(struct timeline timeline, const char *pool, const char *unit)
{
    timeline.pool = pool;
    timeline.json = params_begin();
    timeline.rows = xgrow(NULL, &timeline.rows_allocated, 1, sizeof *timeline.rows);
    bool fetched = fetch(&timeline);
    if (fetched && timeline.call->options[OPT_JSON])
        print_object(&timeline.json);
    else if (fetched)
        draw(&timeline, unit);
    while (timeline.row_count)
        drop_last_row(&timeline);
    free(timeline.rows);
    free(timeline.steps);
    json_writer_free(&timeline.json);
    return fetched;
}

int command_timeline(const struct invocation *call)
{
    struct timeline timeline = {.call = call};
    timeline.most_rows = (size_t)option_integer(call, OPT_LIMIT, 1, DEFAULT_JOB_ROWS);
    timeline.interval = option_interval(call);
    const struct admit_value *status = daemon_status(call);
    const struct admit_value *pools = admit_member(status, "pools");
    const char *wanted = call->options[OPT_POOL];
    timeline.is_one_of_several = !wanted && admit_count(pools) > 1;
    bool going = status != NULL;
    size_t shown = 0;
    for (size_t i = 0; going && i < admit_count(pools); i++) {
        const struct admit_value *pool = admit_item(pools, i);
        if (wanted && !text_is(pool, "name", wanted))
            continue;
        if (shown++ && !call->options[OPT_JSON])
            print("\n");
        going = show_pool(timeline, text_of(pool, "name"), text_of(pool, "unit"));
    }
    if (going && wanted && !shown) {
        complain("there is no pool \"%s\"", wanted);
        going = false;
    }
    return going ? STATUS_DONE : STATUS_FAILED;
}
