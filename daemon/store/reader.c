#include "daemon/store/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "daemon/store/rows.h"

#define RECENT_EVENTS 50000 /* looked through for a quiet pool's or client's decisions */

#define LIVE_STATES (1U << JOB_PENDING | 1U << JOB_ADMITTED | 1U << JOB_RUNNING)

#define SELECT_JOBS                                                                                \
    "SELECT " JOB_COLUMNS " FROM jobs WHERE (?1 = '' OR instr(?1, state)) AND ?2 IN ('', pool) "   \
    "AND ?3 IN ('', client) AND (?4 = 0 OR end > ?4) AND (?5 = 0 OR start < ?5) "

#define SELECT_EVENTS                                                                              \
    "SELECT " EVENT_COLUMNS ", j.client, j.pool, j.key, j.reason, j.message "                      \
    "FROM events e CROSS JOIN jobs j ON j.id = e.job "

struct reader {
    struct sql sql;
};

struct reader *reader_open(const char *path, struct error *error)
{
    struct reader *reader = xcalloc(1, sizeof *reader);
    sql_open(&reader->sql, path, SQLITE_OPEN_READONLY);
    /* This opens the log now, while descriptors cannot yet have run out. */
    sql_number(&reader->sql, "SELECT count(*) FROM counters");
    if (sql_take_error(&reader->sql, error))
        return reader;
    reader_close(reader);
    return NULL;
}

void reader_close(struct reader *reader)
{
    if (reader)
        sql_close(&reader->sql);
    free(reader);
}

static bool visit_jobs(struct query *query, job_visitor *visit, void *context, struct error *error)
{
    for (bool more = true; more && query_next(query);) {
        struct job job = job_row_read(query);
        more = !query->sql->failed && visit(context, &job);
        job_free(&job);
    }
    query_end(query);
    return sql_take_error(query->sql, error);
}

bool reader_job(struct reader *reader, int64_t id, job_visitor *visit, void *context,
                struct error *error)
{
    struct query query = sql_query(&reader->sql, "SELECT " JOB_COLUMNS " FROM jobs WHERE id = ?");
    bind_int(&query, id);
    return visit_jobs(&query, visit, context, error);
}

bool reader_jobs(struct reader *reader, const struct job_filter *filter, job_visitor *visit,
                 void *context, struct error *error)
{
    static const char *const texts[2][2] = {
        {SELECT_JOBS "AND id > ?6 ORDER BY id", SELECT_JOBS "AND id < ?6 ORDER BY id DESC"},
        {SELECT_JOBS "AND closed IS NULL AND id > ?6 ORDER BY id",
         SELECT_JOBS "AND closed IS NULL AND id < ?6 ORDER BY id DESC"},
    };
    struct buffer states = {0};
    for (int state = 0; state < JOB_STATE_COUNT; state++)
        if (filter->states & 1U << state)
            buffer_printf(&states, "%s ", job_state_names[state]);
    bool only_live = filter->states && !(filter->states & ~LIVE_STATES);

    struct query query = sql_query(&reader->sql, texts[only_live][filter->newest_first]);
    bind_text(&query, buffer_text(&states));
    bind_text(&query, filter->pool);
    bind_text(&query, filter->client);
    bind_int(&query, filter->from);
    bind_int(&query, filter->to);
    bind_int(&query, filter->newest_first && !filter->after ? INT64_MAX : filter->after);
    bool done = visit_jobs(&query, visit, context, error);
    buffer_free(&states);
    return done;
}

bool reader_windows(struct reader *reader, const struct window_filter *filter,
                    window_visitor *visit, void *context, struct error *error)
{
    struct query query = sql_query(&reader->sql, "SELECT " WINDOW_COLUMNS " FROM windows "
                                                 "WHERE id BETWEEN ? AND ? AND ? IN ('', pool) "
                                                 "ORDER BY id DESC LIMIT ?");
    bind_int(&query, filter->window);
    bind_int(&query, filter->window ? filter->window : INT64_MAX);
    bind_text(&query, filter->pool);
    bind_int(&query, filter->limit);
    while (query_next(&query)) {
        struct window_record window = window_row_read(&query);
        visit(context, &window);
    }
    return sql_take_error(&reader->sql, error);
}

static struct event_details read_details(struct query *query)
{
    struct event_details details = {.event = event_row_read(query)};
    details.client = read_text(query);
    details.pool = read_text(query);
    details.key = read_text(query);
    if (details.event.state == JOB_REJECTED || details.event.state == JOB_REVOKED) {
        details.reason = read_text(query);
        details.message = read_text(query);
    }
    if (!details.client || !details.pool)
        sql_damaged(query->sql, "job %" PRId64 " has no owner", details.event.job);
    return details;
}

static bool passes(const struct event_filter *filter, const struct event_details *details)
{
    return (!filter->changes || filter->changes & 1U << details->event.change) &&
           (!filter->job || filter->job == details->event.job) &&
           (!filter->pool[0] || strcmp(filter->pool, details->pool) == 0) &&
           (!filter->client[0] || strcmp(filter->client, details->client) == 0);
}

/* A seq that is neither kept nor the last one pruned was pruned too, or undone by a restore. */
static bool is_in_history(struct sql *sql, int64_t seq)
{
    struct query query = sql_query(sql, "SELECT 1 FROM counters WHERE pruned_seq = ?1 "
                                        "OR EXISTS (SELECT 1 FROM events WHERE seq = ?1)");
    bind_int(&query, seq);
    bool found = query_next(&query);
    query_end(&query);
    return found;
}

bool reader_events(struct reader *reader, const struct event_filter *filter, int64_t *seq,
                   int64_t limit, event_visitor *visit, void *context, struct error *error)
{
    struct sql *sql = &reader->sql;
    sql_script(sql, "BEGIN");
    bool kept = is_in_history(sql, *seq);
    struct query query = sql_query(sql, SELECT_EVENTS "WHERE e.seq > ? ORDER BY e.seq LIMIT ?");
    bind_int(&query, *seq);
    bind_int(&query, kept ? limit : 0);
    while (query_next(&query)) {
        struct event_details details = read_details(&query);
        if (!sql->failed && passes(filter, &details))
            visit(context, &details);
        *seq = details.event.seq;
    }
    sql_script(sql, "COMMIT");
    return sql_take_error(sql, error) &&
           (kept || fail(error, ERROR_HISTORY_LOST,
                         "the events after seq %" PRId64 " are no longer kept; list the jobs, and "
                         "subscribe without since",
                         *seq));
}

bool reader_recent_decisions(struct reader *reader, const struct event_filter *filter,
                             int64_t limit, event_visitor *visit, void *context,
                             struct error *error)
{
    struct query query = sql_query(&reader->sql, SELECT_EVENTS
                                   "WHERE e.seq > (SELECT max(seq) FROM events) - ? AND e.type "
                                   "IN ('admitted', 'rejected', 'revoked') AND ? IN ('', j.pool) "
                                   "AND ? IN ('', j.client) ORDER BY e.seq DESC LIMIT ?");
    bind_int(&query, RECENT_EVENTS);
    bind_text(&query, filter->pool);
    bind_text(&query, filter->client);
    bind_int(&query, limit);
    while (query_next(&query)) {
        struct event_details details = read_details(&query);
        if (!reader->sql.failed)
            visit(context, &details);
    }
    return sql_take_error(&reader->sql, error);
}

/* The copy lies beside the database, the one place where a sandboxed daemon can write. */
int reader_backup(struct reader *reader, struct error *error)
{
    char *path = xformat("%s.backup-in-progress", sqlite3_db_filename(reader->sql.db, "main"));
    unlink(path);
    int copy = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (copy < 0) {
        fail(error, ERROR_STORAGE_FAILED, "cannot create %s: %s", path, strerror(errno));
    } else {
        struct query query = sql_query(&reader->sql, "VACUUM INTO ?");
        bind_text(&query, path);
        query_run(&query);
        unlink(path);
        if (!sql_take_error(&reader->sql, error)) {
            close(copy);
            copy = -1;
        }
    }
    free(path);
    return copy;
}
