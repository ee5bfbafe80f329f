/* list and windows: pages from the database. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/methods/methods.h"
#include "daemon/server/rpc/reads.h"

enum {
    PAGE_JOBS_DEFAULT = 100,
    PAGE_WINDOWS_DEFAULT = 20,
    PAGE_MOST = 1000,
    PAGE_STAGES = 20000, /* a page of very large jobs ends early */
};

struct job_page {
    struct read read;
    struct call *call;
    struct job_filter filter;
    char *key_prefix;
    size_t limit;
    struct job *jobs;
    size_t count;
    size_t allocated;
    size_t stages;
    bool has_more;
};

struct window_page {
    struct read read;
    struct call *call;
    struct window_filter filter;
    struct json_writer windows;
};

/* A larger limit is no mistake: the page is just shorter, and a cursor says so. */
static bool read_limit(json_object *params, int64_t *limit, struct error *error)
{
    bool valid = json_get_int(params, "limit", 1, INT64_MAX, limit, error);
    *limit = min64(*limit, PAGE_MOST);
    return valid;
}

static bool add_job(void *context, const struct job *job)
{
    struct job_page *page = context;
    page->has_more = page->count == page->limit || page->stages > PAGE_STAGES;
    if (page->has_more)
        return false;
    page->jobs = xgrow(page->jobs, &page->allocated, page->count + 1, sizeof *job);
    page->jobs[page->count++] = job_copy(job);
    page->stages += options_size(&job->terms.options);
    return true;
}

static bool read_jobs(struct read *read, struct reader *reader)
{
    struct job_page *page = (struct job_page *)read;
    bool succeeded = reader_jobs(reader, &page->filter, add_job, page, &read->error);
    read->bytes = page->count * sizeof *page->jobs + page->stages * sizeof(struct stage);
    read->is_unfinished = !page->has_more && !page->filter.is_finished;
    return succeeded;
}

static void answer_jobs(struct job_page *page)
{
    const struct planner *planner = call_planner(page->call);
    struct json_writer *result = call_result(page->call);
    json_open_array(result, "jobs");
    for (struct job *job = page->jobs; job < page->jobs + page->count; job++) {
        const struct job *live = job->state == JOB_PENDING ? planner_find(planner, job->id) : NULL;
        if (live)
            job->tentative = live->tentative;
        json_open_object(result, NULL);
        encode_job(result, job);
        json_close_object(result);
    }
    json_close_array(result);
    if (page->has_more) {
        char cursor[UNITS_TEXT_SIZE];
        snprintf(cursor, sizeof cursor, "%" PRId64, page->jobs[page->count - 1].id);
        json_put_text(result, "cursor", cursor);
    }
    call_answer(page->call);
}

static void jobs_done(struct read *read)
{
    struct job_page *page = (struct job_page *)read;
    if (read->succeeded)
        answer_jobs(page);
    else
        call_fail(page->call, &read->error);
    for (size_t i = 0; i < page->count; i++)
        job_free(&page->jobs[i]);
    free(page->jobs);
    free(page->key_prefix);
    free(page);
}

static bool read_cursor(json_object *params, int64_t *after, struct error *error)
{
    const char *cursor = NULL;
    if (!json_get_text(params, "cursor", &cursor, error))
        return false;
    return !cursor || integer_parse(cursor, 1, INT64_MAX, after, error) ||
           fail_field(error, "cursor", "it must be the cursor of the page before");
}

bool method_list(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    const struct identity *identity = &call->session->identity;
    struct job_page page = {.read = {.run = read_jobs, .done = jobs_done}, .call = call};
    struct job_filter *filter = &page.filter;
    int64_t limit = PAGE_JOBS_DEFAULT;
    if (!access_sees_all(identity))
        name_copy(filter->client, identity->client);
    if (!params_choices(params, "state", job_state_names, JOB_STATE_COUNT, &filter->states,
                        error) ||
        !params_pool_filter(call, params, filter->pool, error) ||
        !params_name(params, "client", filter->client, error) ||
        !json_get_text(params, "key_prefix", &filter->key_prefix, error) ||
        !params_time(params, "from", now_ms, &filter->from, error) ||
        !params_time(params, "to", now_ms, &filter->to, error) ||
        !json_get_bool(params, "newest_first", &filter->newest_first, error) ||
        !read_limit(params, &limit, error) || !read_cursor(params, &filter->after, error))
        return false;
    if (!access_sees_all(identity) && strcmp(filter->client, identity->client) != 0)
        return fail(error, ERROR_FORBIDDEN, "a client may list only its own jobs");
    filter->key_prefix = page.key_prefix = xstrdup(filter->key_prefix);
    page.limit = (size_t)limit;
    reads_start_when_current(call->session->rpc->reads, call->session->connection,
                             xcopy(&page, 1, sizeof page));
    return true;
}

static bool read_windows(struct read *read, struct reader *reader)
{
    struct window_page *page = (struct window_page *)read;
    bool succeeded =
        reader_windows(reader, &page->filter, encode_window, &page->windows, &read->error);
    read->bytes = page->windows.text.length;
    read->is_unfinished = page->filter.limit > 0;
    return succeeded;
}

static void windows_done(struct read *read)
{
    struct window_page *page = (struct window_page *)read;
    if (read->succeeded) {
        json_close_array(&page->windows);
        json_put_raw(call_result(page->call), "windows", page->windows.text.data);
        call_answer(page->call);
    } else {
        call_fail(page->call, &read->error);
    }
    json_writer_free(&page->windows);
    free(page);
}

bool method_windows(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)now_ms;
    struct window_page page = {.read = {.run = read_windows, .done = windows_done},
                               .call = call,
                               .filter.limit = PAGE_WINDOWS_DEFAULT};
    if (!params_pool_filter(call, params, page.filter.pool, error) ||
        !json_get_int(params, "window", 1, INT64_MAX, &page.filter.window, error) ||
        !read_limit(params, &page.filter.limit, error))
        return false;
    json_open_array(&page.windows, NULL);
    reads_start_when_current(call->session->rpc->reads, call->session->connection,
                             xcopy(&page, 1, sizeof page));
    return true;
}
