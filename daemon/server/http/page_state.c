/*
 * What the page draws. Its size is bounded however many jobs there are: use is summed into
 * columns, and only the largest jobs in view are sent one by one.
 */
#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/version.h"
#include "daemon/journal/journal.h"
#include "daemon/server/http/http.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/methods/reads.h"

enum {
    COLUMNS = 600,
    SHORTEST_SPAN = 60,
    DRAWN_JOBS = 150,
    DRAWN_STAGES = 5000,
    LISTED_JOBS = 12,
    LISTED_WINDOWS = 60,
};

struct page_read {
    struct read read;
    struct identity identity;
    char (*pools)[NAME_SIZE];
    size_t pool_count;
    struct json_writer writer; /* holds the part from memory; the read adds the history */
    size_t held_bytes;
};

struct survey {
    const struct identity *identity;
    struct span view;
    const struct job *pending[LISTED_JOBS];
    size_t pending_count;
    const struct job *largest[DRAWN_JOBS]; /* largest first */
    double areas[DRAWN_JOBS];
    size_t largest_count;
};

static void keep_if_large(struct survey *survey, const struct job *job)
{
    double area = stages_area(&job_first_use(job)->stages);
    size_t place = survey->largest_count;
    if (place == DRAWN_JOBS && area <= survey->areas[--place])
        return;
    survey->largest_count = place + 1;
    for (; place > 0 && survey->areas[place - 1] < area; place--) {
        survey->largest[place] = survey->largest[place - 1];
        survey->areas[place] = survey->areas[place - 1];
    }
    survey->largest[place] = job;
    survey->areas[place] = area;
}

static bool survey_job(void *context, const struct job *job)
{
    struct survey *survey = context;
    if (!access_may_see(survey->identity, job))
        return true;
    if (job->state == JOB_PENDING && survey->pending_count < LISTED_JOBS)
        survey->pending[survey->pending_count++] = job;
    else if (job->state != JOB_PENDING && job->held.start < survey->view.end)
        keep_if_large(survey, job);
    return true;
}

static void put_jobs(struct json_writer *writer, const char *name, const struct job *const *jobs,
                     size_t count)
{
    json_open_array(writer, name);
    for (size_t i = 0, stages = 0; i < count && stages < DRAWN_STAGES; i++) {
        json_open_object(writer, NULL);
        encode_job(writer, jobs[i]);
        json_close_object(writer);
        stages += job_first_use(jobs[i])->stages.count;
    }
    json_close_array(writer);
}

/* Far enough to show every promise. */
static int64_t whole_span(const struct pool_view *pool, int64_t now)
{
    int64_t last_capacity = pool->capacity->steps[pool->capacity->count - 1].capacity;
    int64_t end = profile_end_of_last_below(pool->free, now, TIME_MAX, last_capacity);
    return max64(SHORTEST_SPAN, (end - now) + (end - now) / 20);
}

/* Each column is [mean use, highest use, highest capacity], so none looks overbooked. */
static void put_columns(struct json_writer *writer, const struct pool_view *pool, struct span view,
                        int64_t width)
{
    json_open_array(writer, "columns");
    size_t step = 0;
    for (int64_t time = view.start; time < view.end;) {
        double used = 0;
        int64_t peak = 0;
        int64_t highest = 0;
        for (int64_t column_end = time + width, end; time < column_end; time = end) {
            while (capacity_step_end(pool->capacity, step) <= time)
                step++;
            int64_t capacity = pool->capacity->steps[step].capacity;
            end = min64(min64(column_end, capacity_step_end(pool->capacity, step)),
                        profile_next_change(pool->free, time));
            int64_t use = capacity - profile_at(pool->free, time);
            used += (double)use * (double)(end - time);
            peak = max64(peak, use);
            highest = max64(highest, capacity);
        }
        json_open_array(writer, NULL);
        json_put_number(writer, NULL, round(used / (double)width * 1000) / 1000);
        json_put_int(writer, NULL, peak);
        json_put_int(writer, NULL, highest);
        json_close_array(writer);
    }
    json_close_array(writer);
}

static void put_pool(struct page_read *page, struct planner *planner, size_t index, int64_t span,
                     int64_t now_ms)
{
    struct json_writer *writer = &page->writer;
    struct pool_view pool = planner_pool(planner, index);
    int64_t now = now_ms / 1000;
    span = span ? span : whole_span(&pool, now);
    int64_t width = divide_up(span, COLUMNS);
    struct survey survey = {.identity = &page->identity,
                            .view = {now, now + divide_up(span, width) * width}};
    for (enum job_state state = JOB_PENDING; state <= JOB_RUNNING; state++)
        for (const struct job *job = NULL; (job = planner_next_job(planner, state, job));)
            if (uses_find(&job_option(job)->uses, pool.settings->name))
                survey_job(&survey, job);
    name_copy(page->pools[index], pool.settings->name);

    json_open_object(writer, NULL);
    encode_pool(writer, planner, index, now_ms);
    json_put_int(writer, "column_seconds", width);
    put_columns(writer, &pool, survey.view, width);
    put_jobs(writer, "largest_jobs", survey.largest, survey.largest_count);
    put_jobs(writer, "pending_jobs", survey.pending, survey.pending_count);
    json_close_object(writer);
}

static void add_decision(void *writer, const struct event_details *details)
{
    json_open_object(writer, NULL);
    encode_event(writer, details);
    json_close_object(writer);
}

static bool put_history(struct page_read *page, const char *pool, struct reader *reader)
{
    struct json_writer *writer = &page->writer;
    struct window_filter windows = {.limit = LISTED_WINDOWS};
    struct event_filter events = {0};
    name_copy(windows.pool, pool);
    name_copy(events.pool, pool);
    if (!access_sees_all(&page->identity))
        name_copy(events.client, page->identity.client);

    json_open_object(writer, NULL);
    json_open_array(writer, "windows");
    bool succeeded = reader_windows(reader, &windows, encode_window, writer, &page->read.error);
    json_close_array(writer);
    json_open_array(writer, "decisions");
    if (succeeded && page->identity.role != ROLE_NONE)
        succeeded = reader_recent_decisions(reader, &events, LISTED_JOBS, add_decision, writer,
                                            &page->read.error);
    json_close_array(writer);
    json_close_object(writer);
    return succeeded;
}

static bool read_history(struct read *read, struct reader *reader)
{
    struct page_read *page = (struct page_read *)read;
    json_open_array(&page->writer, "histories");
    for (size_t i = 0; i < page->pool_count; i++)
        if (!put_history(page, page->pools[i], reader))
            return false;
    json_close_array(&page->writer);
    json_close_object(&page->writer);
    return true;
}

static void history_read(struct read *read)
{
    struct page_read *page = (struct page_read *)read;
    if (read->succeeded)
        http_respond(read->connection, "200 OK", "application/json", page->writer.text.data,
                     page->writer.text.length);
    else
        connection_refuse(read->connection, &read->error);
    connection_release(read->connection, page->held_bytes);
    json_writer_free(&page->writer);
    free(page->pools);
    free(page);
}

void page_state_respond(struct connection *connection, const struct identity *identity,
                        int64_t span, int64_t now_ms)
{
    const struct journal *journal = connection->server->journal;
    struct planner *planner = journal_planner(journal);
    struct page_read *page = xcalloc(1, sizeof *page);
    struct json_writer *writer = &page->writer;
    *page = (struct page_read){.read = {.run = read_history, .done = history_read},
                               .identity = *identity,
                               .pool_count = planner_pool_count(planner)};
    page->pools = xcalloc(page->pool_count, sizeof *page->pools);

    json_open_object(writer, NULL);
    json_put_text(writer, "version", ADMIT_VERSION);
    json_put_int(writer, "now", now_ms / 1000);
    json_put_bool(writer, "storage_ok", journal_state(journal) == JOURNAL_READY);
    json_put_bool(writer, "has_clients", connection->server->config->client_count > 0);
    json_put_text(writer, "role", role_names[identity->role]);
    json_put_text(writer, "client", identity->client);
    json_open_array(writer, "pools");
    for (size_t i = 0; i < page->pool_count; i++)
        put_pool(page, planner, i, span, now_ms);
    json_close_array(writer);
    page->held_bytes = writer->text.length;
    connection_hold(connection, page->held_bytes);
    reads_start_when_current(connection, &page->read);
}
