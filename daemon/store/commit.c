/* From a batch to the database. */
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/store/counters.h"
#include "daemon/store/engine.h"
#include "daemon/store/prune.h"

/* One statement serves all the rows that are written alike, and a batch has few such kinds. */
static void write_jobs(struct sql *sql, const struct rows *jobs)
{
    const void **left = xresize(NULL, 2 * jobs->count, sizeof *left);
    const void **alike = left + jobs->count;
    for (size_t i = 0; i < jobs->count; i++)
        left[i] = (const struct job_row *)jobs->items + i;
    for (size_t count = jobs->count; count > 0;) {
        const struct job_row *first = left[0];
        struct write write = {first->is_new ? VERB_INSERT : VERB_UPDATE, &job_table, first->parts,
                              alike, 0};
        for (size_t i = 0; i < count; i++) {
            const struct job_row *row = left[i];
            if (row->is_new == first->is_new && row->parts == first->parts)
                alike[write.count++] = row;
            else
                left[i - write.count] = row;
        }
        sql_write(sql, write);
        count -= write.count;
    }
    free(left);
}

static void write_pool(struct sql *sql, const struct pool_change *change)
{
    sql_write_array(sql, VERB_DELETE, &pool_table, &change->pool, 1);
    sql_write_array(sql, VERB_DELETE, &step_table, &(struct step_row){.pool = change->pool.name},
                    1);
    if (change->step_count)
        sql_write_array(sql, VERB_INSERT, &pool_table, &change->pool, 1);
    sql_write_array(sql, VERB_INSERT, &step_table, change->steps, change->step_count);
}

static void write_rows(struct sql *sql, enum verb verb, const struct table *table,
                       const struct rows *rows)
{
    sql_write_array(sql, verb, table, rows->items, rows->count);
}

static void write_batch(struct sql *sql, const struct batch *batch)
{
    write_jobs(sql, &batch->jobs);
    write_rows(sql, VERB_INSERT, &event_table, &batch->events);
    write_rows(sql, VERB_INSERT, &window_table, &batch->windows);
    write_rows(sql, VERB_INSERT_IF_NEW, &price_table, &batch->learnt_prices);
    write_rows(sql, VERB_DELETE, &price_table, &batch->forgotten_prices);
    write_rows(sql, VERB_INSERT, &spending_table, &batch->spendings);
    for (size_t i = 0; i < batch->pools.count; i++)
        write_pool(sql, (const struct pool_change *)batch->pools.items + i);
}

bool store_commit(struct store *store, struct batch *batch, struct error *error)
{
    struct sql *sql = store->sql;
    struct counters counters = {max64(store->counters.next_job, batch->counters.next_job),
                                max64(store->counters.next_window, batch->counters.next_window),
                                max64(store->counters.next_seq, batch->counters.next_seq)};
    struct pruning pruning = prune_choose(sql, batch);
    bool prunes = !pruning_is_empty(&pruning);
    transaction_begin(store);
    write_batch(sql, batch);
    prune(sql, &pruning);
    if (prunes || counters.next_window > store->counters.next_window)
        counters_write(sql, &counters);
    store->counters = counters;
    transaction_commit(store, prunes || batch->row_count);
    return sql_take_error(sql, error);
}
