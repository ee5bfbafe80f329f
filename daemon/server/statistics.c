#include "daemon/server/statistics.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/server/methods/encode.h"

struct pool_statistics *statistics_of(struct statistics *statistics, const char *pool)
{
    size_t place = 0;
    for (size_t end = statistics->pool_count; place < end;) {
        size_t middle = (place + end) / 2;
        int order = strcmp(statistics->pools[middle].pool, pool);
        if (order == 0)
            return &statistics->pools[middle];
        if (order < 0)
            place = middle + 1;
        else
            end = middle;
    }
    statistics->pools =
        xresize(statistics->pools, statistics->pool_count + 1, sizeof *statistics->pools);
    struct pool_statistics *added = &statistics->pools[place];
    memmove(added + 1, added, (statistics->pool_count++ - place) * sizeof *added);
    *added = (struct pool_statistics){0};
    name_copy(added->pool, pool);
    return added;
}

static void count_change(struct counts *counts, const struct job *job, enum change change)
{
    counts->changes[change]++;
    if (change == CHANGE_ADMITTED)
        counts->admitted_weight += job_option(job)->weight;
    if (change == CHANGE_REJECTED)
        counts->rejections[job->verdict->reason]++;
}

/* The pools are those of job_pools, whose list would cost every submit several allocations. */
void statistics_count_job(struct statistics *statistics, const struct job *job, enum change change)
{
    count_change(&statistics->totals, job, change);
    statistics->change_count++;
    for (size_t i = 0; i < job->terms.options.count; i++) {
        const struct uses *uses = &job->terms.options.items[i].uses;
        if (job_has_chosen(job) && i != job->option)
            continue;
        for (size_t use = 0; use < uses->count; use++) {
            struct pool_statistics *pool = statistics_of(statistics, uses->items[use].pool);
            if (pool->last_change != statistics->change_count)
                count_change(&pool->counts, job, change);
            pool->last_change = statistics->change_count;
        }
    }
}

static void count_window(struct counts *counts, const struct window_record *window,
                         bool solver_failed)
{
    counts->windows++;
    counts->solver_failures += solver_failed;
    counts->solve_seconds += window->solve_seconds;
    counts->last_gap = window_gap(window);
}

void statistics_count_window(struct statistics *statistics, const struct window_record *window,
                             bool solver_failed)
{
    count_window(&statistics->totals, window, solver_failed);
    for (size_t i = 0; i < window->pools.count; i++)
        count_window(&statistics_of(statistics, window->pools.items[i])->counts, window,
                     solver_failed);
}

void statistics_free(struct statistics *statistics)
{
    free(statistics->pools);
    free(statistics);
}
