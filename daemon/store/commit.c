/* From a batch to the disk. */
#include "daemon/store/rows.h"
#include "daemon/store/writer.h"

void counters_write(struct sql *sql, const struct counters *counters)
{
    struct query query =
        sql_query(sql, "UPDATE counters SET next_job = ?, next_window = ?, next_seq = ?");
    bind_int(&query, counters->next_job);
    bind_int(&query, counters->next_window);
    bind_int(&query, counters->next_seq);
    query_run(&query);
}

static void run_with_name(struct sql *sql, const char *text, const char *name)
{
    struct query query = sql_query(sql, text);
    bind_text(&query, name);
    query_run(&query);
}

static void write_pool(struct sql *sql, const struct pool_record *pool)
{
    run_with_name(sql, "DELETE FROM pools WHERE name = ?", pool->name);
    run_with_name(sql, "DELETE FROM capacity_steps WHERE pool = ?", pool->name);
    if (pool->capacity.count == 0)
        return;
    struct query query = sql_query(sql, "INSERT INTO pools VALUES (?, ?)");
    bind_text(&query, pool->name);
    bind_int(&query, pool->capacity.configured);
    query_run(&query);
    for (size_t i = 0; i < pool->capacity.count; i++) {
        query = sql_query(sql, "INSERT INTO capacity_steps VALUES (?, ?, ?, ?, ?)");
        bind_text(&query, pool->name);
        bind_int(&query, pool->capacity.steps[i].from);
        bind_int(&query, pool->capacity.steps[i].capacity);
        bind_int(&query, pool->capacity.steps[i].lasting);
        bind_optional(&query, pool->capacity.steps[i].ceiling, NO_CEILING);
        query_run(&query);
    }
}

static void write_price(struct sql *sql, const struct entry *entry)
{
    struct query query = sql_query(sql, "INSERT OR IGNORE INTO price_samples VALUES (?, ?)");
    bind_int(&query, entry->learnt_job);
    bind_real(&query, entry->area);
    query_run(&query);
    query = sql_query(sql, "DELETE FROM price_samples WHERE job = ?");
    bind_int(&query, entry->forgotten_job);
    query_run(&query);
}

static void write_entry(struct sql *sql, const struct entry *entry, struct counters *counters)
{
    switch (entry->kind) {
    case ENTRY_JOB:
        job_row_write(sql, entry->job, entry->change);
        counters->next_job = max64(counters->next_job, entry->job->id + 1);
        break;
    case ENTRY_EVENT:
        event_row_write(sql, &entry->event);
        counters->next_seq = entry->event.seq + 1;
        break;
    case ENTRY_WINDOW:
        window_row_write(sql, entry->window);
        counters->next_window = entry->window->id + 1;
        break;
    case ENTRY_POOL:
        write_pool(sql, entry->pool);
        break;
    case ENTRY_PRICE:
        write_price(sql, entry);
        break;
    }
}

static void run(struct sql *sql, const char *text)
{
    struct query query = sql_query(sql, text);
    query_run(&query);
}

bool store_commit(struct store *store, struct batch *batch, struct error *error)
{
    struct sql *sql = &store->sql;
    struct counters counters = store->counters;
    run(sql, "BEGIN IMMEDIATE");
    for (size_t i = 0; i < batch->count; i++)
        write_entry(sql, &batch->entries[i], &counters);
    if (batch->count)
        counters_write(sql, &counters);
    if (batch->prune_before)
        prune(sql, batch);
    run(sql, "COMMIT");
    if (!sql_take_error(sql, error))
        return false;
    store->counters = counters;
    if (batch->count)
        lock_write_note(store->lock, &counters);
    return true;
}

/*
 * The write also overwrites the log where a commit failed in its sync, which could otherwise come
 * back after a crash. The checkpoint lets a full log be reused; if it fails, the write decides.
 */
bool store_test_write(struct store *store, struct error *error)
{
    sqlite3_wal_checkpoint_v2(store->sql.db, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
    run(&store->sql, "UPDATE counters SET write_tests = write_tests + 1");
    return sql_take_error(&store->sql, error);
}
