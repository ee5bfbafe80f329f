#include "daemon/server/http/page_history.h"

#include "daemon/server/http/page_jobs.h"
#include "daemon/server/methods/encode.h"

enum {
    LISTED_DECISIONS = 6, /* of admissions, and as many of refusals */
    LISTED_OVER = 10,
    LISTED_WINDOWS = 40,
};

struct history {
    struct history_request *request;
    struct reader *reader;
    struct json_writer *writer;
    struct error *error;
    int64_t over_count;
};

void history_write_job(struct history_request *request, const struct job *job,
                       struct json_writer *writer)
{
    if (!job || !access_may_see(&request->view->identity, job))
        return;
    json_open_object(writer, "job");
    encode_job(writer, job);
    json_close_object(writer);
    request->job_is_known = true;
    request->job_window = job->window;
}

static bool add_job(void *context, const struct job *job)
{
    struct history *history = context;
    history_write_job(history->request, job, history->writer);
    return false;
}

static bool put_windows(struct history *history, const char *name, struct window_filter filter)
{
    json_open_array(history->writer, name);
    bool succeeded =
        reader_windows(history->reader, &filter, encode_window, history->writer, history->error);
    json_close_array(history->writer);
    return succeeded;
}

static bool put_explanation(struct history *history)
{
    struct history_request *request = history->request;
    if (request->view->job && !request->job_is_known &&
        !reader_job(history->reader, request->view->job, add_job, history, history->error))
        return false;
    return !request->job_window ||
           put_windows(history, "job_windows",
                       (struct window_filter){.window = request->job_window, .limit = 1});
}

static bool put_pool_windows(struct history *history)
{
    const struct words *pools = &history->request->pools;
    bool succeeded = true;
    json_open_object(history->writer, "windows");
    for (size_t i = 0; succeeded && i < pools->count; i++) {
        struct window_filter filter = {.limit = LISTED_WINDOWS};
        name_copy(filter.pool, pools->items[i]);
        succeeded = put_windows(history, pools->items[i], filter);
    }
    json_close_object(history->writer);
    return succeeded;
}

static bool add_if_over(void *context, const struct job *job)
{
    struct history *history = context;
    if (job->closed != NO_TIME && page_view_covers(history->request->view, job) &&
        history->over_count++ < LISTED_OVER)
        write_job_row(history->writer, job);
    return true;
}

/* A search also covers the latest jobs that are over, as far back as the reader goes at once. */
static bool put_over(struct history *history)
{
    const struct page_view *view = history->request->view;
    struct job_filter filter = {.newest_first = true};
    json_open_object(history->writer, "over");
    json_open_array(history->writer, "jobs");
    bool succeeded = !*view->search || view->identity.role == ROLE_NONE ||
                     reader_jobs(history->reader, &filter, add_if_over, history, history->error);
    json_close_array(history->writer);
    json_put_int(history->writer, "count", history->over_count);
    json_close_object(history->writer);
    return succeeded;
}

static void add_decision(void *writer, const struct event_details *details)
{
    json_open_object(writer, NULL);
    encode_event(writer, details);
    json_close_object(writer);
}

static bool add_decisions(struct history *history, unsigned changes)
{
    const struct page_view *view = history->request->view;
    struct event_filter filter = {.changes = changes};
    name_copy(filter.pool, view->pool);
    if (!access_sees_all(&view->identity))
        name_copy(filter.client, view->identity.client);
    return view->identity.role == ROLE_NONE ||
           reader_recent_decisions(history->reader, &filter, LISTED_DECISIONS, add_decision,
                                   history->writer, history->error);
}

/* A window announces its rejections last, so they would crowd the admissions out of one list. */
static bool put_decisions(struct history *history)
{
    json_open_array(history->writer, "decisions");
    bool succeeded = add_decisions(history, 1U << CHANGE_ADMITTED) &&
                     add_decisions(history, 1U << CHANGE_REJECTED | 1U << CHANGE_REVOKED);
    json_close_array(history->writer);
    return succeeded;
}

bool history_write(struct history_request *request, struct reader *reader,
                   struct json_writer *writer, struct error *error)
{
    struct history history = {request, reader, writer, error, .over_count = 0};
    return put_explanation(&history) && put_pool_windows(&history) && put_over(&history) &&
           put_decisions(&history);
}
