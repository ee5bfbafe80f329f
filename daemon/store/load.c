/* From the database to a planner. */
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/store/rows.h"
#include "daemon/store/writer.h"

struct counters counters_read(struct sql *sql)
{
    struct counters counters = {0};
    struct query query = sql_query(sql, "SELECT next_job, next_window, next_seq FROM counters");
    if (query_next(&query)) {
        counters.next_job = read_int(&query);
        counters.next_window = read_int(&query);
        counters.next_seq = read_int(&query);
        query_end(&query);
    }
    if (counters.next_job <= sql_number(sql, "SELECT max(id) FROM jobs") ||
        counters.next_window <= sql_number(sql, "SELECT max(id) FROM windows") ||
        counters.next_seq <= sql_number(sql, "SELECT max(seq) FROM events"))
        sql_damaged(sql, "its counters are behind its records");
    return counters;
}

static bool step_is_sound(struct capacity_step step, size_t index)
{
    return (index == 0) == (step.from == 0) && step.from >= 0 && step.from <= TIME_MAX &&
           step.capacity >= 0 && step.capacity <= min64(DEMAND_MAX, step.ceiling);
}

static void load_capacity(struct sql *sql, const char *pool, struct capacity *capacity)
{
    struct query query = sql_query(sql, "SELECT start, capacity, lasting_capacity, ceiling "
                                        "FROM capacity_steps WHERE pool = ? ORDER BY start");
    bool sound = true;
    bind_text(&query, pool);
    while (query_next(&query)) {
        struct capacity_step step;
        step.from = read_int(&query);
        step.capacity = read_int(&query);
        step.lasting = read_int(&query);
        step.ceiling = read_optional(&query, NO_CEILING);
        sound &= step_is_sound(step, capacity->count);
        capacity->steps = xresize(capacity->steps, capacity->count + 1, sizeof step);
        capacity->steps[capacity->count++] = step;
    }
    if (!sound || capacity->count == 0)
        sql_damaged(sql, "the capacity of pool %s makes no sense", pool);
}

static void load_pools(struct sql *sql, struct planner *planner)
{
    struct query query = sql_query(sql, "SELECT name, configured_capacity FROM pools");
    while (query_next(&query)) {
        char name[NAME_SIZE];
        read_name(&query, name);
        struct capacity capacity = {.configured = read_int(&query)};
        load_capacity(sql, name, &capacity);
        if (!sql->failed)
            planner_restore_pool(planner, name, &capacity);
        capacity_free(&capacity);
    }
}

static void load_jobs(struct query *query, struct planner *planner)
{
    while (query_next(query)) {
        struct error error;
        struct job job = job_row_read(query);
        if (!query->sql->failed && !planner_restore_job(planner, &job, &error))
            sql_damaged(query->sql, "%s", error.message);
        job_free(&job);
    }
}

static void load_prices(struct sql *sql, struct planner *planner)
{
    struct query query = sql_query(sql, "SELECT " JOB_COLUMNS ", area FROM price_samples "
                                        "CROSS JOIN jobs ON id = job ORDER BY job");
    while (query_next(&query)) {
        struct job job = job_row_read(&query);
        if (!sql->failed)
            planner_restore_price(planner, &job, read_real(&query));
        job_free(&job);
    }
}

static void load_keys(struct sql *sql, struct map *keys)
{
    struct query query = sql_query(
        sql, "SELECT key_hash, id FROM jobs INDEXED BY keyed_jobs WHERE key_hash IS NOT NULL");
    while (query_next(&query)) {
        uint64_t hash = (uint64_t)read_int(&query);
        if (hash)
            map_put(keys, hash, (union map_value){.number = read_int(&query)});
    }
}

static void load_planner(struct sql *sql, struct planner *planner, int64_t now_ms)
{
    load_pools(sql, planner);
    struct query query =
        sql_query(sql, "SELECT " JOB_COLUMNS " FROM jobs WHERE closed IS NULL ORDER BY id");
    load_jobs(&query, planner);
    struct error error;
    if (!sql->failed && !planner_check_restored(planner, now_ms, &error))
        sql_damaged(sql, "%s", error.message);

    query = sql_query(sql, "SELECT " JOB_COLUMNS " FROM jobs WHERE closed > ?1 AND end > ?1");
    bind_int(&query, now_ms / 1000 - PLANNER_MEMORY);
    load_jobs(&query, planner);
    load_prices(sql, planner);
}

bool store_load(struct store *store, const struct planner_listener *listener, int64_t now_ms,
                struct restored *restored, struct error *error)
{
    struct sql *sql = &store->sql;
    sql_script(sql, "BEGIN");
    struct counters counters = counters_read(sql);
    *restored = (struct restored){
        .planner = planner_new(listener, counters.next_job, counters.next_window, now_ms),
        .last_seq = sql_number(sql, "SELECT coalesce((SELECT max(seq) FROM events), pruned_seq) "
                                    "FROM counters"),
        .next_seq = counters.next_seq,
    };
    load_planner(sql, restored->planner, now_ms);
    load_keys(sql, &restored->keys);
    sql_script(sql, "COMMIT");
    if (!sql_take_error(sql, error)) {
        restored_free(restored);
        return false;
    }
    store->counters = counters;
    return true;
}

void restored_free(struct restored *restored)
{
    planner_free(restored->planner);
    map_free(&restored->keys);
    *restored = (struct restored){0};
}
