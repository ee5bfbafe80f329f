/* Labels need no escaping: they are constants, or names, which hold no special characters. */
#include <inttypes.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/version.h"
#include "daemon/journal/journal.h"
#include "daemon/server/http/http.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/net/connections.h"
#include "daemon/server/statistics.h"

struct metric {
    const char *name;
    const char *type;
    const char *help;
    double value;
};

#define GAUGE(name, value, help)                                                                   \
    {                                                                                              \
        name, "gauge", help, (double)(value)                                                       \
    }
#define COUNTER(name, value, help)                                                                 \
    {                                                                                              \
        name, "counter", help, (double)(value)                                                     \
    }

struct pool_metrics {
    struct metric items[11];
};

static void put_header(struct buffer *text, struct metric metric)
{
    buffer_printf(text, "# HELP admitd_%s %s\n# TYPE admitd_%s %s\n", metric.name, metric.help,
                  metric.name, metric.type);
}

/* The sum of a pool's counter over all pools would count some jobs and windows several times. */
static void put_daemon_metrics(struct buffer *text, const struct site *site)
{
    const struct journal *journal = site->journal;
    const struct statistics *statistics = site->statistics;
    const struct counts *totals = &statistics->totals;
    const struct metric metrics[] = {
        GAUGE("storage_ok", journal_is_healthy(journal), "1 while the database takes writes."),
        GAUGE("leader", journal_is_leader(journal), "1 on the leader, and 0 on a standby."),
        GAUGE("replicated", journal_is_replicated(journal),
              "1 while each commit waits for a replica."),
        GAUGE("connections", connections_open_count(site->connections), "Open connections."),
        COUNTER("commits_total", statistics->commits, "Commits to the database."),
        COUNTER("commit_seconds_total", statistics->commit_seconds, "Time spent committing."),
        COUNTER("all_admitted_weight_total", totals->admitted_weight,
                "The weight admitted, with each job counted once."),
        COUNTER("all_windows_total", totals->windows, "Windows decided, each counted once."),
        COUNTER("all_solver_failures_total", totals->solver_failures,
                "Windows in which the solver had trouble, each counted once."),
        COUNTER("all_solve_seconds_total", totals->solve_seconds,
                "Time spent solving, with each window counted once."),
    };
    for (size_t i = 0; i < COUNT_OF(metrics); i++) {
        put_header(text, metrics[i]);
        buffer_printf(text, "admitd_%s %.16g\n", metrics[i].name, metrics[i].value);
    }
    put_header(text, (struct metric)COUNTER("all_job_events_total", 0,
                                            "What happened to jobs, each counted once."));
    for (int i = 0; i < CHANGE_COUNT; i++)
        buffer_printf(text, "admitd_all_job_events_total{type=\"%s\"} %" PRId64 "\n",
                      change_names[i], totals->changes[i]);
}

static struct pool_metrics measure_pool(const struct site *site, size_t index, int64_t now_ms)
{
    struct planner *planner = journal_planner(site->journal);
    struct pool_view pool = planner_pool(planner, index);
    const struct counts *counts = &statistics_of(site->statistics, pool.settings->name)->counts;
    return (struct pool_metrics){{
        GAUGE("pool_capacity", capacity_at(pool.capacity, now_ms / 1000),
              "The pool's capacity now, in its own unit."),
        GAUGE("pool_in_use", pool_in_use(&pool, now_ms / 1000),
              "The demand of the pool's running jobs."),
        GAUGE("pool_pending_jobs", pool.pending, "Jobs that wait for a decision."),
        GAUGE("pool_admitted_jobs", pool.admitted, "Jobs that wait for their start."),
        GAUGE("pool_running_jobs", pool.running, "Jobs that run now."),
        GAUGE("pool_reserve_price", planner_reserve_price(planner, index, now_ms),
              "The reserve price, in weight per unit and second."),
        COUNTER("admitted_weight_total", counts->admitted_weight,
                "The weight of the jobs admitted."),
        COUNTER("windows_total", counts->windows, "Windows decided."),
        COUNTER("solver_failures_total", counts->solver_failures,
                "Windows in which GLPK failed, or a check found the solver's result wrong."),
        COUNTER("solve_seconds_total", counts->solve_seconds, "Time spent solving windows."),
        GAUGE("last_window_gap_ratio", counts->last_gap,
              "How far the last plan may be from the optimum."),
    }};
}

/* The format wants all pools' lines of one metric together. */
static void put_pool_metrics(struct buffer *text, const struct site *site, int64_t now_ms)
{
    const struct planner *planner = journal_planner(site->journal);
    size_t count = planner_pool_count(planner);
    struct pool_metrics *pools = xcalloc(count, sizeof *pools);
    for (size_t i = 0; i < count; i++)
        pools[i] = measure_pool(site, i, now_ms);
    for (size_t metric = 0; count > 0 && metric < COUNT_OF(pools->items); metric++) {
        put_header(text, pools->items[metric]);
        for (size_t i = 0; i < count; i++)
            buffer_printf(text, "admitd_%s{pool=\"%s\"} %.16g\n", pools[i].items[metric].name,
                          planner_pool(planner, i).settings->name, pools[i].items[metric].value);
    }
    free(pools);
}

static void put_links(struct buffer *text, const struct planner *planner)
{
    put_header(text, (struct metric)GAUGE("pool_link_info", 0, "The nodes that a pool joins."));
    for (size_t i = 0; i < planner_pool_count(planner); i++) {
        const struct pool_settings *pool = planner_pool(planner, i).settings;
        if (*pool->link.from)
            buffer_printf(text, "admitd_pool_link_info{pool=\"%s\",from=\"%s\",to=\"%s\"} 1\n",
                          pool->name, pool->link.from, pool->link.to);
    }
}

static void put_job_counts(struct buffer *text, const struct statistics *statistics)
{
    const struct pool_statistics *pools = statistics->pools;
    put_header(text, (struct metric)COUNTER("job_events_total", 0, "What happened to jobs."));
    for (size_t pool = 0; pool < statistics->pool_count; pool++)
        for (int i = 0; i < CHANGE_COUNT; i++)
            buffer_printf(text, "admitd_job_events_total{pool=\"%s\",type=\"%s\"} %" PRId64 "\n",
                          pools[pool].pool, change_names[i], pools[pool].counts.changes[i]);
    put_header(text, (struct metric)COUNTER("rejections_total", 0, "Why jobs were rejected."));
    for (size_t pool = 0; pool < statistics->pool_count; pool++)
        for (int i = 0; i < REASON_COUNT; i++)
            buffer_printf(text, "admitd_rejections_total{pool=\"%s\",reason=\"%s\"} %" PRId64 "\n",
                          pools[pool].pool, reason_names[i], pools[pool].counts.rejections[i]);
}

void metrics_write(struct buffer *text, const struct site *site, int64_t now_ms)
{
    put_header(text, (struct metric)GAUGE("build_info", 0, "The daemon's version."));
    buffer_add_text(text, "admitd_build_info{version=\"" ADMIT_VERSION "\"} 1\n");
    put_daemon_metrics(text, site);
    put_pool_metrics(text, site, now_ms);
    put_links(text, journal_planner(site->journal));
    put_job_counts(text, site->statistics);
}
