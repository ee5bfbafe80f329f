/* Removing what has outlived the retention time, a little at a time so that no commit is slow. */
#include "common/base/alloc.h"
#include "daemon/store/writer.h"

enum {
    JOBS_AT_ONCE = 2000,
    ROWS_AT_ONCE = 8000,
};

/* Runs a query for the newest of the oldest rows that has expired; 0 if none has. */
static int64_t last_expired(struct sql *sql, const char *text, int64_t before)
{
    struct query query = sql_query(sql, text);
    bind_int(&query, ROWS_AT_ONCE);
    bind_int(&query, before);
    int64_t last = query_next(&query) ? read_int(&query) : 0;
    query_end(&query);
    return last;
}

static int64_t run_with(struct sql *sql, const char *text, int64_t value)
{
    struct query query = sql_query(sql, text);
    bind_int(&query, value);
    return query_run(&query);
}

/* Events go only from the front, so that what is kept has no gaps. */
static bool prune_events(struct sql *sql, int64_t before)
{
    int64_t last = last_expired(
        sql, "SELECT max(seq) FROM (SELECT * FROM events ORDER BY seq LIMIT ?) WHERE time < ?",
        before);
    if (!last)
        return false;
    run_with(sql, "UPDATE counters SET pruned_seq = ?", last);
    return run_with(sql, "DELETE FROM events WHERE seq <= ?", last) == ROWS_AT_ONCE;
}

static bool prune_windows(struct sql *sql, int64_t before)
{
    int64_t last = last_expired(
        sql, "SELECT max(id) FROM (SELECT * FROM windows ORDER BY id LIMIT ?) WHERE closed < ?",
        before);
    return run_with(sql, "DELETE FROM windows WHERE id <= ?", last) == ROWS_AT_ONCE;
}

static bool prune_jobs(struct sql *sql, struct batch *batch)
{
    struct query query = sql_query(sql, "DELETE FROM jobs WHERE id IN (SELECT id FROM jobs "
                                        "WHERE closed < ? LIMIT ?) RETURNING key_hash, id");
    bind_int(&query, batch->prune_before);
    bind_int(&query, JOBS_AT_ONCE);
    batch->pruned_keys = xcalloc(JOBS_AT_ONCE, sizeof *batch->pruned_keys);
    size_t count = 0;
    for (; query_next(&query); count++) {
        uint64_t hash = (uint64_t)read_int(&query);
        if (hash)
            batch->pruned_keys[batch->pruned_key_count++] =
                (struct pruned_key){hash, read_int(&query)};
    }
    if (count)
        sql_script(sql, "DELETE FROM price_samples "
                        "WHERE NOT EXISTS (SELECT 1 FROM jobs WHERE id = job)");
    return count == JOBS_AT_ONCE;
}

/* A job waits until its events have gone, since they are read together with it. */
void prune(struct sql *sql, struct batch *batch)
{
    batch->more_to_prune = prune_events(sql, batch->prune_before) || prune_jobs(sql, batch) ||
                           prune_windows(sql, batch->prune_before);
}
