#include "daemon/server/statistics.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

struct pool_statistics *statistics_of(struct statistics *statistics, const char *pool)
{
    for (size_t i = 0; i < statistics->pool_count; i++)
        if (strcmp(statistics->pools[i].pool, pool) == 0)
            return &statistics->pools[i];
    struct pool_statistics fresh = {0};
    name_copy(fresh.pool, pool);
    statistics->pools = xresize(statistics->pools, statistics->pool_count + 1, sizeof fresh);
    statistics->pools[statistics->pool_count] = fresh;
    return &statistics->pools[statistics->pool_count++];
}

void statistics_count_job(struct statistics *statistics, const struct job *job, enum change change)
{
    struct pool_statistics *pool = statistics_of(statistics, job_first_use(job)->pool);
    pool->changes[change]++;
    if (change == CHANGE_ADMITTED)
        pool->admitted_weight += job_option(job)->weight;
    if (change == CHANGE_REJECTED)
        pool->rejections[job->verdict->reason]++;
}

void statistics_count_window(struct statistics *statistics, const struct window_record *window,
                             bool solver_failed)
{
    struct pool_statistics *pool = statistics_of(statistics, window->pools.items[0]);
    pool->windows++;
    pool->solver_failures += solver_failed;
    pool->solve_seconds += window->solve_seconds;
    pool->last_window = *window;
    pool->last_window.pools = (struct words){0};
}

void statistics_free(struct statistics *statistics)
{
    free(statistics->pools);
    free(statistics);
}
