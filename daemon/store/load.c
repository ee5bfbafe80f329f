/* From the database to a visitor. */
#include "common/base/alloc.h"
#include "daemon/store/counters.h"
#include "daemon/store/engine.h"
#include "daemon/store/job_row.h"

/* Rows are read in steps of this size, so that the lease can be renewed between them. */
enum {
    JOBS_A_STEP = 5000,
    KEYS_A_STEP = 50000,
};

static bool step_is_sound(struct capacity_step step, size_t index)
{
    return (index == 0) == (step.from == 0) && step.from >= 0 && step.from <= TIME_MAX &&
           step.capacity >= 0 && step.capacity <= min64(DEMAND_MAX, step.ceiling);
}

static void load_pool(struct sql *sql, const struct store_visitor *visitor, const char *name)
{
    struct capacity capacity = {0};
    bool sound = true;
    sql_query(sql, (struct query){&step_table,
                                  ", configured_capacity FROM capacity_steps CROSS JOIN pools "
                                  "WHERE pool = $1 AND name = $1 ORDER BY start",
                                  SQL_WITH(SQL_TEXT(name))});
    while (sql_next(sql)) {
        struct step_row row;
        sql_read_row(sql, &step_table, &row);
        struct capacity_step step = {row.start, row.capacity, row.lasting_capacity, row.ceiling};
        sound &= step_is_sound(step, capacity.count);
        capacity.configured = sql_read_int(sql);
        capacity.steps = xresize(capacity.steps, capacity.count + 1, sizeof step);
        capacity.steps[capacity.count++] = step;
    }
    if (!sound || capacity.count == 0)
        sql_damaged(sql, "the capacity of pool %s makes no sense", name);
    if (!sql->failed)
        visitor->pool(visitor->context, name, &capacity);
    capacity_free(&capacity);
}

static void load_pools(struct sql *sql, const struct store_visitor *visitor)
{
    struct words names = {0};
    sql_query(sql, (struct query){.text = "SELECT name FROM pools"});
    while (sql_next(sql)) {
        const char *name = sql_read_text(sql);
        words_add(&names, name ? name : "");
    }
    for (size_t i = 0; i < names.count; i++)
        load_pool(sql, visitor, names.items[i]);
    words_free(&names);
}

/* Returns the number of the last job, or 0 if there was none. */
static int64_t load_jobs(struct sql *sql, const struct store_visitor *visitor, struct query query)
{
    int64_t last = 0;
    for (sql_query(sql, query); sql_next(sql);) {
        struct error error;
        struct job job = job_row_read(sql);
        if (!sql->failed && !visitor->job(visitor->context, &job, &error))
            sql_damaged(sql, "%s", error.message);
        last = job.id;
        job_free(&job);
    }
    return last;
}

static void load_live_jobs(struct store *store, const struct store_visitor *visitor)
{
    int64_t after = INT64_MIN;
    do {
        keep_term(store);
        after = load_jobs(store->sql, visitor,
                          (struct query){&job_table,
                                         "FROM jobs WHERE closed IS NULL AND id > $1 "
                                         "ORDER BY id LIMIT $2",
                                         SQL_WITH(SQL_INT(after), SQL_INT(JOBS_A_STEP))});
    } while (after);
}

static void load_prices(struct sql *sql, const struct store_visitor *visitor)
{
    sql_query(sql, (struct query){.table = &job_table,
                                  .text = ", area FROM price_samples CROSS JOIN jobs "
                                          "WHERE id = job ORDER BY job"});
    while (sql_next(sql)) {
        struct job job = job_row_read(sql);
        if (!sql->failed)
            visitor->price(visitor->context, &job, sql_read_real(sql));
        job_free(&job);
    }
}

static void load_spendings(struct sql *sql, const struct store_visitor *visitor, int64_t since)
{
    sql_query(sql,
              (struct query){&spending_table, "FROM spendings WHERE expires > $1 ORDER BY time",
                             SQL_WITH(SQL_INT(since))});
    while (sql_next(sql)) {
        struct spending_row row;
        sql_read_row(sql, &spending_table, &row);
        struct spending spending = {.time = row.time, .weight = row.weight, .expires = row.expires};
        name_copy(spending.client, row.client ? row.client : "");
        if (row.time < 0 || row.time > TIME_MAX || !(row.weight >= 0 && row.weight <= WEIGHT_MAX))
            sql_damaged(sql, "a spending of client %s makes no sense", spending.client);
        else
            visitor->spending(visitor->context, &spending);
    }
}

bool store_load(struct store *store, const struct store_visitor *visitor, int64_t since,
                struct error *error)
{
    struct sql *sql = store->sql;
    struct counters counters = counters_read(sql);
    int64_t last_seq = sql_number(
        sql, (struct query){.text = "SELECT coalesce((SELECT max(seq) FROM events), pruned_seq) "
                                    "FROM counters"});
    if (!sql_take_error(sql, error))
        return false;
    store->counters = counters;
    visitor->numbers(visitor->context, &counters, last_seq);
    load_pools(sql, visitor);
    load_live_jobs(store, visitor);
    if (!sql->failed && !visitor->check(visitor->context, error))
        sql_damaged(sql, "%s", error->message);
    load_jobs(sql, visitor,
              (struct query){&job_table, "FROM jobs WHERE closed > $1 AND \"end\" > $1",
                             SQL_WITH(SQL_INT(since))});
    load_prices(sql, visitor);
    keep_term(store);
    load_spendings(sql, visitor, since);
    if (!sql->failed && store->engine->loaded)
        store->engine->loaded(store);
    return sql_take_error(sql, error);
}

bool store_load_keys(struct store *store, struct key_cursor *cursor,
                     void (*visit)(void *context, const struct kept_key *key), void *context,
                     struct error *error)
{
    struct sql *sql = store->sql;
    keep_term(store);
    int64_t pruned_jobs =
        sql_number(sql, (struct query){.text = "SELECT pruned_jobs FROM counters"});
    cursor->is_outdated = cursor->job && pruned_jobs != cursor->pruned_jobs;
    cursor->pruned_jobs = pruned_jobs;
    sql_query(sql, (struct query){.text = "SELECT id, key_hash, client FROM jobs WHERE id > $1 "
                                          "ORDER BY id LIMIT $2",
                                  SQL_WITH(SQL_INT(cursor->job), SQL_INT(KEYS_A_STEP))});
    int count = 0;
    for (; sql_next(sql); count++) {
        struct kept_key key = {.job = cursor->job = sql_read_int(sql)};
        key.hash = (uint64_t)sql_read_int(sql);
        key.client = sql_read_text(sql);
        if (key.hash && key.client)
            visit(context, &key);
    }
    cursor->is_at_end = count < KEYS_A_STEP;
    return sql_take_error(sql, error);
}
