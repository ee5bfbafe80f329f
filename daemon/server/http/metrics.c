/* Labels need no escaping: they are constants, or pool names, which hold no special characters. */
#include "common/base/alloc.h"
#include "common/version.h"
#include "daemon/journal/journal.h"
#include "daemon/server/http/http.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/net/connections.h"
#include "daemon/server/statistics.h"

static const struct metric {
    const char *name;
    const char *type;
    const char *help;
} pool_metrics[] = {
    {"pool_capacity", "gauge", "The pool's capacity now, in its own unit."},
    {"pool_in_use", "gauge", "The demand of the pool's running jobs."},
    {"pool_pending_jobs", "gauge", "Jobs that wait for a decision."},
    {"pool_admitted_jobs", "gauge", "Jobs that wait for their start."},
    {"pool_running_jobs", "gauge", "Jobs that run now."},
    {"pool_reserve_price", "gauge", "The reserve price, in weight per unit and second."},
    {"admitted_weight_total", "counter", "The weight of the jobs admitted."},
    {"windows_total", "counter", "Windows decided."},
    {"solver_failures_total", "counter", "Windows decided although the solver had trouble."},
    {"solve_seconds_total", "counter", "Time spent solving windows."},
    {"last_window_gap_ratio", "gauge", "How far the last plan may be from the optimum."},
};

static void put_header(struct buffer *text, struct metric metric)
{
    buffer_printf(text, "# HELP admitd_%s %s\n# TYPE admitd_%s %s\n", metric.name, metric.help,
                  metric.name, metric.type);
}

static void put_single(struct buffer *text, struct metric metric, double value)
{
    put_header(text, metric);
    buffer_printf(text, "admitd_%s %.16g\n", metric.name, value);
}

static double pool_value(struct server *server, size_t index, size_t metric, int64_t now_ms)
{
    struct planner *planner = journal_planner(server->journal);
    struct pool_view pool = planner_pool(planner, index);
    const struct pool_statistics *counts = statistics_of(server->statistics, pool.settings->name);
    const double values[COUNT_OF(pool_metrics)] = {
        (double)capacity_at(pool.capacity, now_ms / 1000),
        (double)pool_in_use(&pool, now_ms / 1000),
        (double)pool.pending,
        (double)pool.admitted,
        (double)pool.running,
        planner_reserve_price(planner, index, now_ms),
        counts->admitted_weight,
        (double)counts->windows,
        (double)counts->solver_failures,
        counts->solve_seconds,
        window_gap(&counts->last_window),
    };
    return values[metric];
}

static void put_pool_metrics(struct buffer *text, struct server *server, int64_t now_ms)
{
    const struct planner *planner = journal_planner(server->journal);
    for (size_t metric = 0; metric < COUNT_OF(pool_metrics); metric++) {
        put_header(text, pool_metrics[metric]);
        for (size_t i = 0; i < planner_pool_count(planner); i++)
            buffer_printf(text, "admitd_%s{pool=\"%s\"} %.16g\n", pool_metrics[metric].name,
                          planner_pool(planner, i).settings->name,
                          pool_value(server, i, metric, now_ms));
    }
}

static void put_job_counts(struct buffer *text, const struct statistics *statistics)
{
    const struct pool_statistics *end = statistics->pools + statistics->pool_count;
    put_header(text, (struct metric){"job_events_total", "counter", "What happened to jobs."});
    for (const struct pool_statistics *pool = statistics->pools; pool < end; pool++)
        for (int i = 0; i < CHANGE_COUNT; i++)
            buffer_printf(text, "admitd_job_events_total{pool=\"%s\",type=\"%s\"} %lld\n",
                          pool->pool, change_names[i], (long long)pool->changes[i]);
    put_header(text, (struct metric){"rejections_total", "counter", "Why jobs were rejected."});
    for (const struct pool_statistics *pool = statistics->pools; pool < end; pool++)
        for (int i = 0; i < REASON_COUNT; i++)
            buffer_printf(text, "admitd_rejections_total{pool=\"%s\",reason=\"%s\"} %lld\n",
                          pool->pool, reason_names[i], (long long)pool->rejections[i]);
}

void metrics_write(struct buffer *text, struct server *server, int64_t now_ms)
{
    put_header(text, (struct metric){"build_info", "gauge", "The daemon's version."});
    buffer_add_text(text, "admitd_build_info{version=\"" ADMIT_VERSION "\"} 1\n");
    put_single(text, (struct metric){"storage_ok", "gauge", "1 while the database takes writes."},
               journal_state(server->journal) == JOURNAL_READY);
    put_single(text, (struct metric){"connections", "gauge", "Open connections."},
               (double)connections_open_count(server->connections));
    put_single(text, (struct metric){"commits_total", "counter", "Commits to the database."},
               (double)server->statistics->commits);
    put_single(text, (struct metric){"commit_seconds_total", "counter", "Time spent committing."},
               server->statistics->commit_seconds);
    put_pool_metrics(text, server, now_ms);
    put_job_counts(text, server->statistics);
}
