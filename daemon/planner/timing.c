/* When a pool's windows close, and how soon their jobs can start. */
#include "daemon/planner/state.h"

enum {
    JOBS_A_SPARE_MS = 30, /* verdicts and their offers take time too */

    /* An urgent job cuts a window no shorter, or any client could stop jobs being gathered. */
    SHORTEST_CUT_WINDOW_MS = 1000,
};

int64_t pool_deciding_ms(const struct pool_settings *settings, size_t jobs)
{
    return settings->solve_ms + settings->solve_ms / 10 + (int64_t)(jobs / JOBS_A_SPARE_MS);
}

int64_t pool_last_moment_ms(const struct pool_settings *settings, const struct job *job)
{
    struct shape shape = job_shape(job);
    int64_t last_start_ms = max64(0, job->deadline - shape_shortest(&shape)) * 1000;
    if (job->decide_by == NO_TIME)
        return last_start_ms;
    return min64(last_start_ms, min64(job->decide_by, TIME_MAX) * 1000 + settings->lead_ms);
}

int64_t pool_close_for(const struct pool *pool, const struct job *job, int64_t now_ms)
{
    const struct pool_settings *settings = &pool->settings;
    int64_t needed_ms = pool_last_moment_ms(settings, job) - settings->lead_ms - LATE_TIMER_MS -
                        pool_deciding_ms(settings, (size_t)pool->counts[JOB_PENDING]);
    int64_t usual_ms = min64(now_ms, (job->submitted + 1) * 1000) + settings->window_ms;
    int64_t soonest_ms = now_ms + min64(settings->window_ms, SHORTEST_CUT_WINDOW_MS);
    return min64(pool->close_ms, max64(soonest_ms, min64(needed_ms, usual_ms)));
}

int64_t pool_earliest_start(const struct pool *pool, int64_t decision_ms)
{
    return divide_up(decision_ms + pool->settings.lead_ms, 1000);
}

void pool_open_window(struct pool *pool, int64_t now_ms)
{
    if (pool->counts[JOB_PENDING])
        pool->close_ms = min64(pool->close_ms, now_ms + pool->settings.window_ms);
}

int64_t pool_next_close_ms(const struct pool *pool)
{
    if (!pool->counts[JOB_PENDING] || pool->solving || pool->replans)
        return INT64_MAX;
    return min64(pool->close_ms,
                 max64(pool->answer_due_ms, pool->last_close_ms + pool->settings.window_ms));
}
