#include "daemon/store/copy.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "daemon/store/counters.h"
#include "daemon/store/engine.h"

enum {
    ROWS_A_COMMIT = 5000,
    LEASE_MS = 5000,
    WAIT_SECONDS = 6, /* for the lease of a daemon, or of a copy, that was killed */
    POLL_MICROSECONDS = 100000,
};

/* A table whose rows have a number is read in stretches. The others are small. */
static const struct source {
    const struct table *table;
    const char *text;
    bool is_numbered;
} sources[] = {
    {&job_table, "FROM jobs WHERE id > $1 ORDER BY id LIMIT $2", true},
    {&event_table, "FROM events WHERE seq > $1 ORDER BY seq LIMIT $2", true},
    {&window_table, "FROM windows WHERE id > $1 ORDER BY id LIMIT $2", true},
    {&price_table, "FROM price_samples WHERE job > $1 ORDER BY job LIMIT $2", true},
    {&spending_table, "FROM spendings", false},
    {&step_table, "FROM capacity_steps", false},
    {&pool_table, "FROM pools", false},
};

static void keep_row(struct sql *sql, const struct table *table, struct rows *rows,
                     struct texts *texts)
{
    void *row = rows_add(rows, table->row_size);
    sql_read_row(sql, table, row);
    for (size_t i = 0; i < table->column_count; i++) {
        struct value value = column_get(&table->columns[i], row);
        if (value.type == VALUE_TEXT) {
            value.text = texts_keep(texts, value.text);
            column_set(&table->columns[i], row, value);
        }
    }
}

/* Returns how many rows it copied, and moves `*after` on. */
static size_t copy_stretch(struct store *from, struct store *to, const struct source *source,
                           int64_t *after)
{
    const struct table *table = source->table;
    struct query query = {table, source->text, SQL_WITH(SQL_INT(*after), SQL_INT(ROWS_A_COMMIT))};
    struct rows rows = {0};
    struct texts texts = {0};
    if (!source->is_numbered)
        query.parameter_count = 0;
    for (sql_query(from->sql, query); sql_next(from->sql);)
        keep_row(from->sql, table, &rows, &texts);
    if (rows.count && !from->sql->failed) {
        const char *last = (char *)rows.items + (rows.count - 1) * table->row_size;
        *after = source->is_numbered ? column_get(&table->columns[0], last).number : 0;
        transaction_begin(to);
        sql_write_array(to->sql, VERB_INSERT, table, rows.items, rows.count);
        transaction_commit(to, true);
    }
    keep_term(from);
    free(rows.items);
    texts_free(&texts);
    return from->sql->failed || to->sql->failed ? 0 : rows.count;
}

static int64_t copy_table(struct store *from, struct store *to, const struct source *source)
{
    int64_t copied = 0;
    int64_t after = INT64_MIN;
    size_t count = 0;
    do {
        count = copy_stretch(from, to, source, &after);
        copied += (int64_t)count;
    } while (count && source->is_numbered);
    return copied;
}

static void commit_counters(struct store *to, struct counters counters, int64_t pruned_seq)
{
    to->counters = counters;
    transaction_begin(to);
    counters_write(to->sql, &counters);
    sql_change(to->sql, "UPDATE counters SET pruned_seq = %" PRId64, pruned_seq);
    transaction_commit(to, true);
}

static bool check(struct store *store, struct error *error)
{
    return sql_take_error(store->sql, error) || fail_at(error, "%s", store->name);
}

static bool copy_all(struct store *from, struct store *to, int64_t *jobs, struct error *error)
{
    struct counters counters = counters_read(from->sql);
    int64_t pruned_seq =
        sql_number(from->sql, (struct query){.text = "SELECT pruned_seq FROM counters"});
    if (!check(from, error))
        return false;
    if (to->engine->loaded)
        to->engine->loaded(to);
    /* Until the end its counters are 0, by which counters_read knows an unfinished copy. */
    commit_counters(to, (struct counters){0}, 0);
    *jobs = copy_table(from, to, &sources[0]);
    for (size_t i = 1; i < COUNT_OF(sources); i++)
        copy_table(from, to, &sources[i]);
    /* This fails if a daemon has taken the source over, and so may have changed it. */
    if (store_is_shared(from)) {
        transaction_begin(from);
        transaction_commit(from, false);
    }
    if (!check(from, error))
        return false;
    commit_counters(to, counters, pruned_seq);
    return check(to, error);
}

static bool take_term(struct store *store, struct error *error)
{
    double deadline = clock_steady_seconds() + WAIT_SECONDS;
    enum standing standing;
    while ((standing = store_lead(store, error)) == STANDING_STANDBY &&
           clock_steady_seconds() < deadline)
        usleep(POLL_MICROSECONDS);
    if (standing == STANDING_STANDBY)
        fail(error, ERROR_STORAGE_FAILED, "an admitd is using it; stop all of them first");
    return standing == STANDING_LEADER || fail_at(error, "%s", store->name);
}

static bool check_contents(struct store *store, bool must_be_new, struct error *error)
{
    bool is_new = !sql_number(
        store->sql, (struct query){.text = "SELECT EXISTS (SELECT 1 FROM pools) OR EXISTS "
                                           "(SELECT 1 FROM jobs) OR next_job = 0 FROM counters"});
    if (is_new != must_be_new)
        sql_fail(store->sql,
                 is_new ? "it holds nothing to copy" : "it is not empty; copy into a new database");
    return check(store, error);
}

bool store_copy(const char *from, const char *to, int64_t *jobs, struct error *error)
{
    if (!store_is_url(from) && access(from, F_OK) != 0)
        return fail(error, ERROR_STORAGE_FAILED, "%s: %s", from, strerror(errno));
    struct store *source = store_open(from, LEASE_MS, error);
    bool ready = source && check_contents(source, false, error) && take_term(source, error);
    struct store *target = ready ? store_open(to, LEASE_MS, error) : NULL;
    /* The second check of the target is the one that no daemon can overtake. */
    bool copied = target && check_contents(target, true, error) && take_term(target, error) &&
                  check_contents(target, true, error) && copy_all(source, target, jobs, error);
    store_close(target);
    store_close(source);
    return copied;
}
