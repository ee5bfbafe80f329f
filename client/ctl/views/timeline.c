#include <inttypes.h>
#include <stdlib.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/chart.h"
#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_view.h"
#include "client/ctl/remote/remote.h"
#include "common/base/alloc.h"

enum {
    DEFAULT_JOB_ROWS = 20,
    MARGIN_COLUMNS = CHART_LABEL_COLUMNS + 8, /* with the axis, and a job's peak on the right */
    LEAST_COLUMNS = 12,
    IDLE_SPAN = 3600,
};

struct job_row {
    char *label;
    int64_t start;
    struct stages stages;
    enum colour colour;
};

struct timeline {
    const struct invocation *call;
    struct when from;
    struct when until;
    size_t most_rows;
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
    free(row->label);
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
    const char *key = text_of(job, "key");
    struct job_row row = {xformat("%" PRId64 "%s%s", admit_int(job, "job"), key[0] ? " " : "", key),
                          admit_int(job, "start"), job_stages(job),
                          state_colour(text_of(job, "state"))};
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

static bool fetch(struct timeline *timeline, const char *pool)
{
    struct json_writer params = params_begin();
    json_put_text(&params, "pool", pool);
    params_add_time(&params, "to", timeline->until);
    json_put_text(&timeline->json, "pool", pool);
    json_open_array(&timeline->json, "steps");
    if (!remote_each_step(timeline->call, &params, timeline->from, add_step, timeline))
        return false;
    json_close_array(&timeline->json);

    params = params_begin();
    json_put_text(&params, "pool", pool);
    params_add_list(&params, "state", "admitted,running");
    params_add_time(&params, "from", timeline->from);
    params_add_time(&params, "to", timeline->until);
    json_open_array(&timeline->json, "jobs");
    bool listed = remote_each_job(timeline->call, &params, add_job, timeline);
    json_close_array(&timeline->json);
    return listed;
}

/* Without --until, the idle step up to the horizon would squeeze all else into one column. */
static int64_t visible_end(const struct timeline *timeline)
{
    const struct usage *last = &timeline->steps[timeline->step_count - 1];
    if (timeline->until.kind != WHEN_UNSET)
        return last->end;
    while (last > timeline->steps && last->used == 0)
        last--;
    if (last->used)
        return last->end;
    last = &timeline->steps[timeline->step_count - 1];
    return min64(last->start + IDLE_SPAN, last->end);
}

static void draw(const struct timeline *timeline, const char *pool, const char *unit)
{
    print_safely(BOLD, "%s", pool);
    if (!timeline->step_count) {
        print(": nothing lies in that interval\n");
        return;
    }
    int64_t width = max64((int64_t)terminal_columns() - MARGIN_COLUMNS, LEAST_COLUMNS);
    struct chart chart = chart_fit(timeline->steps[0].start, visible_end(timeline), (size_t)width);
    print_safely(PLAIN, "%s%s from %s", unit[0] ? " in " : "", unit, format_time(chart.from).text);
    if (chart.width == 1)
        print(", %s a column; dots are free\n", format_duration(chart.slice).text);
    else
        print(", %zu columns a second; dots are free\n", chart.width);
    chart_print_usage(&chart, timeline->steps, timeline->step_count);
    chart_print_axis(&chart);
    for (const struct job_row *row = timeline->rows; row < timeline->rows + timeline->row_count;
         row++)
        chart_print_job(&chart, row->label, row->start, &row->stages, row->colour);
    if (timeline->job_count > timeline->row_count)
        print("%*s and %zu more; see --limit and --from\n", CHART_LABEL_COLUMNS, "",
              timeline->job_count - timeline->row_count);
}

/* `timeline` holds only the options. */
static bool show_pool(struct timeline timeline, const char *pool, const char *unit)
{
    timeline.json = params_begin();
    timeline.rows = xgrow(NULL, &timeline.rows_allocated, 1, sizeof *timeline.rows);
    bool fetched = fetch(&timeline, pool);
    if (fetched && timeline.call->options[OPT_JSON])
        print_object(&timeline.json);
    else if (fetched)
        draw(&timeline, pool, unit);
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
    timeline.from = option_time(call, OPT_FROM, (struct when){0});
    timeline.until = option_time(call, OPT_UNTIL, timeline.from);
    struct admit_value *status = remote_call(call, "status", NULL);
    const struct admit_value *pools = admit_member(status, "pools");
    const char *wanted = call->options[OPT_POOL];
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
    admit_value_free(status);
    return going ? STATUS_DONE : STATUS_FAILED;
}
