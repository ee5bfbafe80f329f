#include "daemon/store/prune.h"

#include <inttypes.h>
#include <stdlib.h>

/* How much one commit removes. Either amount takes a few milliseconds. */
enum {
    JOBS_AT_ONCE = 1000,
    ROWS_AT_ONCE = 8000,
};

/* The newest of a table's oldest rows that has expired. */
#define LAST_EXPIRED(table, order, time)                                                           \
    "SELECT max(n) FROM (SELECT " order " AS n, " time " AS t FROM " table " ORDER BY " order      \
    " LIMIT $1) AS oldest WHERE t < $2"

static int64_t last_expired(struct sql *sql, const char *text, int64_t before)
{
    return sql_number(
        sql, (struct query){.text = text, SQL_WITH(SQL_INT(ROWS_AT_ONCE), SQL_INT(before))});
}

static void choose_jobs(struct sql *sql, struct batch *batch, struct pruning *pruning)
{
    sql_query(sql, (struct query){.text = "SELECT id, key_hash, client FROM jobs WHERE closed < $1 "
                                          "ORDER BY closed LIMIT $2",
                                  SQL_WITH(SQL_INT(batch->prune_before), SQL_INT(JOBS_AT_ONCE))});
    while (sql_next(sql)) {
        struct kept_key key = {.job = sql_read_int(sql)};
        key.hash = (uint64_t)sql_read_int(sql);
        key.client = texts_keep(&batch->texts, sql_read_text(sql));
        ((struct job_row *)rows_add(&pruning->jobs, sizeof(struct job_row)))->id = key.job;
        ((struct price_row *)rows_add(&pruning->prices, sizeof(struct price_row)))->job = key.job;
        if (key.hash && key.client)
            *(struct kept_key *)rows_add(&batch->pruned_keys, sizeof key) = key;
    }
}

/*
 * Events go only from the front, so that what is kept has no gaps. A job waits until its events
 * have gone, since they are read together with it.
 */
struct pruning prune_choose(struct sql *sql, struct batch *batch)
{
    int64_t before = batch->prune_before;
    struct pruning pruning = {0};
    if (!before)
        return pruning;
    pruning.seq = last_expired(sql, LAST_EXPIRED("events", "seq", "time"), before);
    pruning.window = last_expired(sql, LAST_EXPIRED("windows", "id", "closed"), before);
    pruning.expiry = last_expired(sql, LAST_EXPIRED("spendings", "expires", "expires"), before);
    if (!pruning.seq)
        choose_jobs(sql, batch, &pruning);
    batch->more_to_prune = !pruning_is_empty(&pruning);
    return pruning;
}

bool pruning_is_empty(const struct pruning *pruning)
{
    return !pruning->seq && !pruning->window && !pruning->expiry && !pruning->jobs.count;
}

void prune(struct sql *sql, struct pruning *pruning)
{
    if (pruning->seq) {
        sql_change(sql, "UPDATE counters SET pruned_seq = %" PRId64, pruning->seq);
        sql_change(sql, "DELETE FROM events WHERE seq <= %" PRId64, pruning->seq);
    }
    if (pruning->window)
        sql_change(sql, "DELETE FROM windows WHERE id <= %" PRId64, pruning->window);
    if (pruning->expiry)
        sql_change(sql, "DELETE FROM spendings WHERE expires <= %" PRId64, pruning->expiry);
    if (pruning->jobs.count)
        sql_change(sql, "UPDATE counters SET pruned_jobs = pruned_jobs + %zu", pruning->jobs.count);
    sql_write_array(sql, VERB_DELETE, &job_table, pruning->jobs.items, pruning->jobs.count);
    sql_write_array(sql, VERB_DELETE, &price_table, pruning->prices.items, pruning->prices.count);
    free(pruning->jobs.items);
    free(pruning->prices.items);
}
