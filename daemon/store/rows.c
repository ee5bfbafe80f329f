#include "daemon/store/rows.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"

#define CHANGING_VALUES "?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?"

static void format_stages(const struct stages *stages, struct buffer *text)
{
    for (size_t i = 0; i < stages->count; i++) {
        char stage[48];
        snprintf(stage, sizeof stage, "%s%" PRId64 ":%" PRId64, i ? " " : "",
                 stages->items[i].duration, stages->items[i].demand);
        buffer_add_text(text, stage);
    }
}

static bool parse_stages(const char *text, struct stages *stages)
{
    int64_t length = 0;
    while (text && *text) {
        char *end = NULL;
        int64_t duration = strtoll(text, &end, 10);
        int64_t demand = *end == ':' ? strtoll(end + 1, &end, 10) : 0;
        if (duration < 1 || duration > TIME_MAX - length || demand < 1 || demand > DEMAND_MAX)
            return false;
        stages_append(stages, (struct stage){duration, demand});
        length += duration;
        text = end;
    }
    return text != NULL;
}

static void bind_span(struct query *query, struct span span)
{
    bind_optional(query, span.start, NO_TIME);
    bind_optional(query, span.end, NO_TIME);
}

static struct span read_span(struct query *query)
{
    int64_t start = read_optional(query, NO_TIME);
    return (struct span){start, read_optional(query, NO_TIME)};
}

void read_name(struct query *query, char name[NAME_SIZE])
{
    const char *text = read_text(query);
    name_copy(name, text ? text : "");
}

static int read_choice(struct query *query, const char *const *names, int count)
{
    const char *text = read_text(query);
    int index = name_index(names, count, text);
    if (index < 0)
        sql_damaged(query->sql, "unknown value \"%.20s\"", text ? text : "");
    return index < 0 ? 0 : index;
}

static void bind_verdict(struct query *query, const struct verdict *verdict)
{
    const struct verdict none = {.offer = NO_SPAN, .bottleneck.time = NO_TIME};
    bind_text(query, verdict ? reason_names[verdict->reason] : NULL);
    verdict = verdict ? verdict : &none;
    bind_text(query, verdict->message);
    bind_span(query, verdict->offer);
    bind_optional(query, verdict->bottleneck.time, NO_TIME);
    bind_int(query, verdict->bottleneck.demand);
    bind_int(query, verdict->bottleneck.free);
    bind_real(query, verdict->clearing_weight);
}

static struct verdict *read_verdict(struct query *query, bool has_one)
{
    enum {
        VERDICT_COLUMNS = 8
    };
    if (!has_one) {
        query->column += VERDICT_COLUMNS;
        return NULL;
    }
    enum reason reason = (enum reason)read_choice(query, reason_names, REASON_COUNT);
    struct verdict *verdict = verdict_new(reason, xstrdup(read_text(query)));
    verdict->offer = read_span(query);
    verdict->bottleneck.time = read_optional(query, NO_TIME);
    verdict->bottleneck.demand = read_int(query);
    verdict->bottleneck.free = read_int(query);
    verdict->clearing_weight = read_real(query);
    return verdict;
}

static void bind_changing(struct query *query, const struct job *job, const char *stages)
{
    bind_int(query, job->release);
    bind_int(query, job->deadline);
    bind_optional(query, job->decide_by, NO_TIME);
    bind_real(query, job->weight);
    bind_int(query, job->weight_stated);
    bind_optional(query, job->volume, 0);
    bind_optional(query, job->max_demand, 0);
    bind_text(query, stages);
    bind_text(query, job_state_names[job->state]);
    bind_span(query, job->held);
    bind_int(query, (int64_t)job->stage);
    bind_optional(query, job->decided, NO_TIME);
    bind_optional(query, job->window, 0);
    bind_optional(query, job->closed, NO_TIME);
    bind_verdict(query, job->verdict);
}

static bool read_changing(struct query *query, struct job *job)
{
    job->release = read_int(query);
    job->deadline = read_int(query);
    job->decide_by = read_optional(query, NO_TIME);
    job->weight = read_real(query);
    job->weight_stated = read_int(query);
    job->volume = read_int(query);
    job->max_demand = read_int(query);
    bool has_stages = parse_stages(read_text(query), &job->stages);
    job->state = (enum job_state)read_choice(query, job_state_names, JOB_STATE_COUNT);
    job->held = read_span(query);
    job->stage = (size_t)read_int(query);
    job->decided = read_optional(query, NO_TIME);
    job->window = read_int(query);
    job->closed = read_optional(query, NO_TIME);
    job->verdict = read_verdict(query, job->state == JOB_REJECTED || job->state == JOB_REVOKED);
    return has_stages;
}

static void expect_one_row(struct query *query, int64_t job)
{
    if (query_run(query) != 1)
        sql_damaged(query->sql, "job %" PRId64 " is missing", job);
}

/* The commonest change of all, so it spares the other columns and the index on `closed`. */
static void write_admission(struct sql *sql, const struct job *job)
{
    struct query query = sql_query(sql, "UPDATE jobs SET state = 'admitted', start = ?, end = ?, "
                                        "decided = ?, window_id = ? WHERE id = ?");
    bind_span(&query, job->held);
    bind_int(&query, job->decided);
    bind_optional(&query, job->window, 0);
    bind_int(&query, job->id);
    expect_one_row(&query, job->id);
}

void job_row_write(struct sql *sql, const struct job *job, enum change change)
{
    if (change == CHANGE_ADMITTED && !job->volume) {
        write_admission(sql, job);
        return;
    }
    bool is_new = change == CHANGE_SUBMITTED;
    struct query query =
        sql_query(sql, is_new ? "INSERT INTO jobs (" JOB_COLUMNS
                                ") VALUES (?, ?, ?, ?, ?, ?, " CHANGING_VALUES ", ?)"
                              : "UPDATE jobs SET (" JOB_CHANGING_COLUMNS ") = (" CHANGING_VALUES
                                ") WHERE id = ?");
    if (is_new) {
        bind_text(&query, job->client);
        bind_text(&query, job->pool);
        bind_text(&query, job->key);
        bind_optional(&query, (int64_t)job->key_hash, 0);
        bind_optional(&query, (int64_t)job->fingerprint, 0);
        bind_int(&query, job->submitted);
    }
    struct buffer stages = {0};
    format_stages(&job->stages, &stages);
    bind_changing(&query, job, buffer_text(&stages));
    bind_int(&query, job->id);
    expect_one_row(&query, job->id);
    buffer_free(&stages);
}

static bool within(int64_t value, int64_t least, int64_t most)
{
    return value >= least && value <= most;
}

static bool is_in_range(const struct job *job)
{
    bool live = job->state == JOB_PENDING || job_is_promised(job);
    return within(job->release, 0, TIME_MAX) && within(job->deadline, 0, TIME_MAX) &&
           within(job->submitted, 0, TIME_MAX) && within(job->held.start, NO_TIME, TIME_MAX) &&
           within(job->decide_by, NO_TIME, TIME_NEVER) && within(job->volume, 0, DEMAND_MAX) &&
           within(job->max_demand, job->volume > 0, DEMAND_MAX) && job->weight >= WEIGHT_MIN &&
           job->weight <= WEIGHT_MAX && live == (job->closed == NO_TIME) &&
           (job->state != JOB_RUNNING || job->stage < job->stages.count);
}

struct job job_row_read(struct query *query)
{
    struct job job = job_blank();
    read_name(query, job.client);
    read_name(query, job.pool);
    job.key = xstrdup(read_text(query));
    job.key_hash = (uint64_t)read_int(query);
    job.fingerprint = (uint64_t)read_int(query);
    job.submitted = read_int(query);
    bool has_stages = read_changing(query, &job);
    job.id = read_int(query);
    if (!has_stages || !is_in_range(&job))
        sql_damaged(query->sql, "job %" PRId64 " makes no sense", job.id);
    return job;
}

void event_row_write(struct sql *sql, const struct job_event *event)
{
    struct query query = sql_query(sql, "INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)");
    bind_int(&query, event->seq);
    bind_int(&query, event->time);
    bind_text(&query, change_names[event->change]);
    bind_int(&query, event->job);
    bind_text(&query, job_state_names[event->state]);
    bind_span(&query, event->held);
    bind_int(&query, event->stage);
    bind_int(&query, event->demand);
    query_run(&query);
    if (event->change != CHANGE_STARTED && event->change != CHANGE_STAGE)
        return;
    query = sql_query(sql, "UPDATE jobs SET state = 'running', stage = ? WHERE id = ?");
    bind_int(&query, event->stage);
    bind_int(&query, event->job);
    expect_one_row(&query, event->job);
}

struct job_event event_row_read(struct query *query)
{
    struct job_event event;
    event.seq = read_int(query);
    event.time = read_int(query);
    event.change = (enum change)read_choice(query, change_names, CHANGE_COUNT);
    event.job = read_int(query);
    event.state = (enum job_state)read_choice(query, job_state_names, JOB_STATE_COUNT);
    event.held = read_span(query);
    event.stage = read_int(query);
    event.demand = read_int(query);
    return event;
}

void window_row_write(struct sql *sql, const struct window_record *window)
{
    struct query query = sql_query(sql, "INSERT INTO windows (" WINDOW_COLUMNS
                                        ") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    bind_int(&query, window->id);
    bind_text(&query, window->pool);
    bind_int(&query, window->closed);
    bind_int(&query, window->jobs);
    bind_int(&query, window->admitted);
    bind_int(&query, window->rejected);
    bind_real(&query, window->weight);
    bind_real(&query, window->bound);
    bind_int(&query, window->optimal);
    bind_text(&query, window->algorithm);
    bind_real(&query, window->solve_seconds);
    bind_real(&query, window->reserve_price);
    query_run(&query);
}

struct window_record window_row_read(struct query *query)
{
    struct window_record window;
    window.id = read_int(query);
    read_name(query, window.pool);
    window.closed = read_int(query);
    window.jobs = read_int(query);
    window.admitted = read_int(query);
    window.rejected = read_int(query);
    window.weight = read_real(query);
    window.bound = read_real(query);
    window.optimal = read_int(query);
    read_name(query, window.algorithm);
    window.solve_seconds = read_real(query);
    window.reserve_price = read_real(query);
    return window;
}
