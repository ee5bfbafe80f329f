/*
 * What the page draws. Its size is bounded however many jobs there are, but gathering it takes a
 * look at each of them. So that is done in small steps, between which others are served and the
 * plan may change. The database then adds its part on the reader's thread.
 */
#include "daemon/server/http/page_state.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/version.h"
#include "daemon/journal/journal.h"
#include "daemon/server/http/page_columns.h"
#include "daemon/server/http/page_history.h"
#include "daemon/server/http/page_jobs.h"
#include "daemon/server/http/response.h"
#include "daemon/server/http/site.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/rpc/reads.h"
#include "daemon/store/store.h"

/* About what the survey and the columns take, for the limit on a client's memory. */
#define WORKING_BYTES 131072

struct page {
    struct read read;
    const struct site *site;
    struct connection *connection;
    struct page_view view;
    uint64_t generation;
    struct survey *survey;
    struct history_request history;     /* its pools are those whose plans are drawn */
    struct columns *columns[PLANS_MAX]; /* for each of those */
    size_t next_pool;                   /* to be written */
    struct json_writer writer;
    size_t held_bytes;
};

static void page_free(struct page *page)
{
    for (size_t i = 0; i < page->history.pools.count; i++)
        columns_free(page->columns[i]);
    words_free(&page->history.pools);
    survey_free(page->survey);
    json_writer_free(&page->writer);
    connection_release(page->connection, page->held_bytes);
    free(page);
}

static bool read_history(struct read *read, struct reader *reader)
{
    struct page *page = (struct page *)read;
    return history_write(&page->history, reader, &page->writer, &read->error);
}

static void conclude(struct read *read)
{
    struct page *page = (struct page *)read;
    json_close_object(&page->writer);
    if (read->succeeded)
        http_respond(page->connection, "200 OK", "application/json", page->writer.text.data,
                     page->writer.text.length);
    else
        connection_refuse(page->connection, &read->error);
    page_free(page);
}

static void work_on_pool(struct page *page, struct planner *planner, int64_t now_ms)
{
    struct pool_view pool = planner_pool(planner, page->next_pool);
    size_t plan = words_find(&page->history.pools, pool.settings->name);
    bool is_drawn = plan < page->history.pools.count;
    if (is_drawn && !columns_sum_more(page->columns[plan], &pool))
        return;
    size_t written = page->writer.text.length;
    json_open_object(&page->writer, NULL);
    encode_pool(&page->writer, planner, page->next_pool++, now_ms);
    if (is_drawn) {
        columns_write(page->columns[plan], &page->writer);
        survey_write_plan(page->survey, plan, planner, &page->writer);
    }
    json_close_object(&page->writer);
    page->held_bytes += page->writer.text.length - written;
    connection_hold_more(page->connection, page->writer.text.length - written);
}

static void take_step(void *context)
{
    struct page *page = context;
    struct journal *journal = page->site->journal;
    int64_t now_ms = journal_now_ms(journal);
    if (page->connection->is_closed || page->generation != journal_generation(journal)) {
        fail(&page->read.error, ERROR_STORAGE_FAILED, "the plan is being read anew; try again");
        conclude(&page->read);
        return;
    }
    struct planner *planner = journal_planner(journal);
    bool is_surveyed = survey_walk_on(page->survey, planner);
    if (is_surveyed && page->next_pool >= planner_pool_count(planner)) {
        json_close_array(&page->writer);
        survey_write_tables(page->survey, planner, &page->writer);
        history_write_job(&page->history, planner_find(planner, page->view.job), &page->writer);
        reads_start_when_current(page->site->reads, page->connection, &page->read);
        return;
    }
    if (is_surveyed)
        work_on_pool(page, planner, now_ms);
    connection_post(page->connection, take_step, page);
}

static void choose_plans(struct page *page, const struct planner *planner, int64_t now)
{
    size_t pool_count = planner_pool_count(planner);
    for (size_t i = 0; i < pool_count; i++) {
        struct pool_view pool = planner_pool(planner, i);
        const char *name = pool.settings->name;
        if (*page->view.pool ? strcmp(page->view.pool, name) != 0 : pool_count > PLANS_MAX)
            continue;
        struct columns *columns = columns_new(&pool, now, page->view.span);
        page->columns[page->history.pools.count] = columns;
        words_add(&page->history.pools, name);
        survey_add_plan(page->survey, name, columns_end(columns));
    }
}

static void put_daemon(struct page *page, int64_t now)
{
    struct json_writer *writer = &page->writer;
    json_put_text(writer, "version", ADMIT_VERSION);
    json_put_int(writer, "now", now);
    json_put_bool(writer, "storage_ok", journal_is_healthy(page->site->journal));
    json_put_bool(writer, "failover", store_is_shared(journal_store(page->site->journal)));
    json_put_bool(writer, "leader", journal_is_leader(page->site->journal));
    json_put_bool(writer, "replicated", journal_is_replicated(page->site->journal));
    json_put_bool(writer, "has_clients", connection_config(page->connection)->client_count > 0);
    json_put_text(writer, "role", role_names[page->view.identity.role]);
    json_put_text(writer, "client", page->view.identity.client);
}

bool page_state_respond(struct connection *connection, const struct identity *identity,
                        const char *query, int64_t now_ms, struct error *error)
{
    const struct site *site = connection->context;
    struct page_view view = {.identity = *identity};
    if (!page_view_parse(query, &view, error))
        return false;
    struct page *page = xcalloc(1, sizeof *page);
    *page = (struct page){.read = {.run = read_history, .done = conclude},
                          .site = site,
                          .connection = connection,
                          .view = view,
                          .generation = journal_generation(site->journal),
                          .history.view = &page->view,
                          .held_bytes = WORKING_BYTES};
    page->survey = survey_new(&page->view);
    connection_hold(connection, page->held_bytes);
    json_open_object(&page->writer, NULL);
    put_daemon(page, now_ms / 1000);
    if (!journal_is_leader(site->journal)) {
        page->read.succeeded = true;
        conclude(&page->read);
        return true;
    }
    choose_plans(page, journal_planner(site->journal), now_ms / 1000);
    json_open_array(&page->writer, "pools");
    connection_post(connection, take_step, page);
    return true;
}
