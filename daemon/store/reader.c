#include "daemon/store/reader.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/store/engine.h"
#include "daemon/store/job_row.h"
#include "daemon/store/notation.h"

/* How many rows one call looks at. Each of the first three takes about a millisecond. */
enum {
    JOBS_SCANNED = 2000,
    JOBS_READ = 256,
    WINDOWS_SCANNED = 5000,
    RECENT_EVENTS = 50000, /* looked through for a quiet pool's or client's decisions */
};

#define LIVE_STATES (1U << JOB_PENDING | 1U << JOB_ADMITTED | 1U << JOB_RUNNING)

/* Whether a list of names holds a name. The engines share no function that searches text. */
#define HAS(list, name)                                                                            \
    "length(replace(' ' || " list " || ' ', ' ' || " name " || ' ', '')) < length(" list ") + 2"
#define POOL_MATCHES(pool) "(" pool " IN ('', pool) OR " HAS("pools", pool) ")"

struct reader {
    struct sql *sql;
};

struct reader *reader_open(const struct store *store, struct error *error)
{
    struct reader *reader =
        xcopy(&(struct reader){store->engine->connect(store)}, 1, sizeof *reader);
    if (sql_take_error(reader->sql, error))
        return reader;
    reader_close(reader);
    return NULL;
}

void reader_close(struct reader *reader)
{
    if (reader)
        sql_close(reader->sql);
    free(reader);
}

bool reader_job(struct reader *reader, int64_t id, job_visitor *visit, void *context,
                struct error *error)
{
    struct sql *sql = reader->sql;
    sql_query(sql, (struct query){&job_table, "FROM jobs WHERE id = $1", SQL_WITH(SQL_INT(id))});
    while (sql_next(sql)) {
        struct job job = job_row_read(sql);
        if (!sql->failed)
            visit(context, &job);
        job_free(&job);
    }
    return sql_take_error(sql, error);
}

/* One query finds where the stretch of jobs to look at ends, and another filters that stretch. */
struct job_scan {
    const char *find_end;
    const char *filter;
};

#define JOB_SCAN(among, past, up_to, last, order)                                                  \
    {                                                                                              \
        "SELECT " last "(id) FROM (SELECT id FROM jobs WHERE " among "id " past " $1 "             \
        "ORDER BY id " order " LIMIT $2) AS stretch",                                              \
            "FROM jobs WHERE " among "id " past " $1 AND id " up_to " $2 "                         \
            "AND ($3 = '' OR replace($3, state, '') <> $3) AND " POOL_MATCHES(                     \
                "$4") " AND $5 IN ('', client) AND ($6 = 0 OR \"end\" > $6) AND ($7 = 0 OR start " \
                      "< $7) "                                                                     \
                      "AND ($8 = 0 OR substr(key, 1, length($9)) = $9) ORDER BY id " order         \
                      " LIMIT $10"                                                                 \
    }

static const struct job_scan *scan_for(const struct job_filter *filter)
{
    static const struct job_scan scans[2][2] = {
        {JOB_SCAN("", ">", "<=", "max", "ASC"), JOB_SCAN("", "<", ">=", "min", "DESC")},
        {JOB_SCAN("closed IS NULL AND ", ">", "<=", "max", "ASC"),
         JOB_SCAN("closed IS NULL AND ", "<", ">=", "min", "DESC")},
    };
    bool only_live = filter->states && !(filter->states & ~LIVE_STATES);
    return &scans[only_live][filter->newest_first];
}

/* Returns false if it stopped short of the stretch's end. */
static bool visit_jobs(struct sql *sql, struct job_filter *filter, job_visitor *visit,
                       void *context)
{
    bool wanted = true;
    int count = 0;
    for (; wanted && sql_next(sql); count++) {
        struct job job = job_row_read(sql);
        wanted = !sql->failed && visit(context, &job);
        filter->after = job.id;
        job_free(&job);
    }
    sql_end(sql);
    return wanted && count < JOBS_READ;
}

bool reader_jobs(struct reader *reader, struct job_filter *filter, job_visitor *visit,
                 void *context, struct error *error)
{
    struct sql *sql = reader->sql;
    const struct job_scan *scan = scan_for(filter);
    int64_t after = filter->newest_first && !filter->after ? INT64_MAX : filter->after;
    int64_t end = sql_number(sql, (struct query){.text = scan->find_end,
                                                 SQL_WITH(SQL_INT(after), SQL_INT(JOBS_SCANNED))});
    filter->is_finished = !end;
    if (filter->is_finished)
        return sql_take_error(sql, error);

    struct buffer states = {0};
    for (int state = 0; state < JOB_STATE_COUNT; state++)
        if (filter->states & 1U << state)
            buffer_printf(&states, "%s ", job_state_names[state]);
    const char *prefix = filter->key_prefix;
    sql_query(sql, (struct query){&job_table, scan->filter,
                                  SQL_WITH(SQL_INT(after), SQL_INT(end),
                                           SQL_TEXT(buffer_text(&states)), SQL_TEXT(filter->pool),
                                           SQL_TEXT(filter->client), SQL_INT(filter->from),
                                           SQL_INT(filter->to), SQL_INT(prefix != NULL),
                                           SQL_TEXT(prefix ? prefix : ""), SQL_INT(JOBS_READ))});
    if (visit_jobs(sql, filter, visit, context))
        filter->after = end;
    buffer_free(&states);
    return sql_take_error(sql, error);
}

static void visit_window(struct sql *sql, window_visitor *visit, void *context)
{
    struct window_row row;
    sql_read_row(sql, &window_table, &row);
    struct window_record window = {.id = row.id,
                                   .closed = row.closed,
                                   .jobs = row.jobs,
                                   .admitted = row.admitted,
                                   .rejected = row.rejected,
                                   .weight = row.weight,
                                   .bound = row.bound,
                                   .optimal = row.optimal,
                                   .solve_seconds = row.solve_seconds,
                                   .reserve_price = row.reserve_price};
    if (row.pool && row.algorithm) {
        notation_parse_names(row.pools ? row.pools : row.pool, &window.pools);
        name_copy(window.algorithm, row.algorithm);
    }
    if (window.pools.count)
        visit(context, &window);
    else
        sql_damaged(sql, "window %" PRId64 " makes no sense", row.id);
    words_free(&window.pools);
}

bool reader_windows(struct reader *reader, struct window_filter *filter, window_visitor *visit,
                    void *context, struct error *error)
{
    struct sql *sql = reader->sql;
    int64_t last = filter->window;
    if (!last)
        last = sql_number(
            sql, (struct query){.text = "SELECT max(id) FROM windows WHERE id < $1",
                                SQL_WITH(SQL_INT(filter->before ? filter->before : INT64_MAX))});
    filter->before = filter->window ? last : last - WINDOWS_SCANNED;
    sql_query(sql, (struct query){&window_table,
                                  "FROM windows WHERE id BETWEEN $1 AND $2 AND " POOL_MATCHES(
                                      "$3") " ORDER BY id DESC LIMIT $4",
                                  SQL_WITH(SQL_INT(filter->before), SQL_INT(last),
                                           SQL_TEXT(filter->pool), SQL_INT(filter->limit))});
    for (; sql_next(sql); filter->limit--)
        visit_window(sql, visit, context);
    if (filter->window || filter->before <= 1)
        filter->limit = 0;
    return sql_take_error(sql, error);
}

#define EVENT_POOLS "coalesce(events.pools, jobs.pool)"
#define WITH_THEIR_JOBS                                                                            \
    ", jobs.pool, client, key, label, reason, message FROM events CROSS JOIN jobs "                \
    "WHERE jobs.id = job "

static bool lists_pool(const char *pools, const char *pool)
{
    for (size_t length; (length = strcspn(pools, " ")); pools += length + (pools[length] == ' '))
        if (length == strlen(pool) && memcmp(pools, pool, length) == 0)
            return true;
    return false;
}

static bool passes(const struct event_filter *filter, const struct event_details *details,
                   const char *pools)
{
    return (!filter->changes || filter->changes & 1U << details->event.change) &&
           (!filter->job || filter->job == details->event.job) &&
           (!filter->pool[0] || lists_pool(pools, filter->pool)) &&
           (!filter->client[0] || strcmp(filter->client, details->client) == 0);
}

/* Reads a row of a query WITH_THEIR_JOBS, visits it if it passes, and returns its seq. */
static int64_t visit_event(struct sql *sql, const struct event_filter *filter, event_visitor *visit,
                           void *context)
{
    struct event_row row;
    sql_read_row(sql, &event_table, &row);
    struct event_details details = {
        .event = {row.seq, row.time,
                  (enum change)sql_choice(sql, change_names, CHANGE_COUNT, row.type), row.job,
                  (enum job_state)sql_choice(sql, job_state_names, JOB_STATE_COUNT, row.state),
                  (struct span){row.start, row.end}, row.stage, row.demand}};
    const char *pool_of_job = sql_read_text(sql);
    const char *pools = row.pools ? row.pools : pool_of_job;
    details.client = sql_read_text(sql);
    details.key = sql_read_text(sql);
    details.label = sql_read_text(sql);
    if (details.event.state == JOB_REJECTED || details.event.state == JOB_REVOKED) {
        details.reason = sql_read_text(sql);
        details.message = sql_read_text(sql);
    }
    if (!details.client || !pools) {
        sql_damaged(sql, "job %" PRId64 " has no owner", row.job);
    } else if (!sql->failed && passes(filter, &details, pools)) {
        char first_pool[NAME_SIZE];
        name_copy(first_pool, pools);
        first_pool[strcspn(first_pool, " ")] = '\0';
        details.pool = first_pool;
        visit(context, &details);
    }
    return row.seq;
}

/* A seq that is neither kept nor the last one pruned was pruned too, or undone by a restore. */
#define IS_IN_HISTORY                                                                              \
    "($1 = (SELECT pruned_seq FROM counters) OR EXISTS (SELECT 1 FROM events WHERE seq = $1))"

bool reader_events(struct reader *reader, const struct event_filter *filter, int64_t *seq,
                   int64_t limit, event_visitor *visit, void *context, struct error *error)
{
    struct sql *sql = reader->sql;
    int64_t since = *seq;
    /* The check is part of the query, so that pruning cannot come between the two. */
    sql_query(sql, (struct query){&event_table,
                                  WITH_THEIR_JOBS "AND seq > $1 AND " IS_IN_HISTORY
                                                  " ORDER BY seq LIMIT $2",
                                  SQL_WITH(SQL_INT(since), SQL_INT(limit))});
    while (sql_next(sql))
        *seq = visit_event(sql, filter, visit, context);
    bool kept =
        *seq > since || sql_number(sql, (struct query){.text = "SELECT 1 WHERE " IS_IN_HISTORY,
                                                       SQL_WITH(SQL_INT(since))});
    return sql_take_error(sql, error) &&
           (kept || fail(error, ERROR_HISTORY_LOST,
                         "the events after seq %" PRId64 " are no longer kept; list the jobs, and "
                         "subscribe without since",
                         since));
}

bool reader_recent_decisions(struct reader *reader, const struct event_filter *filter,
                             int64_t limit, event_visitor *visit, void *context,
                             struct error *error)
{
    struct sql *sql = reader->sql;
    struct buffer types = {0};
    for (int change = 0; change < CHANGE_COUNT; change++)
        if ((change == CHANGE_ADMITTED || change == CHANGE_REJECTED || change == CHANGE_REVOKED) &&
            (!filter->changes || filter->changes & 1U << change))
            buffer_printf(&types, "%s ", change_names[change]);
    sql_query(sql, (struct query){
                       &event_table,
                       WITH_THEIR_JOBS
                       "AND seq > (SELECT max(seq) FROM events) - $1 "
                       "AND replace($2, type, '') <> $2 AND $3 IN ('', client) "
                       "AND ($4 = '' OR " HAS(EVENT_POOLS, "$4") ") "
                                                                 "ORDER BY seq DESC LIMIT $5",
                       SQL_WITH(SQL_INT(RECENT_EVENTS), SQL_TEXT(buffer_text(&types)),
                                SQL_TEXT(filter->client), SQL_TEXT(filter->pool), SQL_INT(limit))});
    while (sql_next(sql))
        visit_event(sql, filter, visit, context);
    buffer_free(&types);
    return sql_take_error(sql, error);
}
