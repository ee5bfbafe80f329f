/* Putting a planner's parts together, looking into it, and the requests that need no search. */
#include <assert.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/jobs/lifecycle.h"
#include "daemon/planner/move_up/line.h"
#include "daemon/planner/pools/routes.h"
#include "daemon/planner/price/reserve.h"
#include "daemon/planner/windows/groups.h"

struct planner *planner_new(const struct planner_listener *listener, int64_t next_job,
                            int64_t next_window, int64_t now_ms)
{
    struct planner *planner = xcalloc(1, sizeof *planner);
    planner->listener = *listener;
    planner->accounts = accounts_new();
    planner->pools = pools_new();
    planner->reserve = reserve_new(planner->pools, planner->accounts, &planner->listener);
    planner->groups = groups_new(planner->pools, next_window);
    planner->line = line_new();
    planner->jobs = jobs_new(next_job, now_ms);
    return planner;
}

void planner_free(struct planner *planner)
{
    if (!planner)
        return;
    jobs_free(planner->jobs);
    line_free(planner->line);
    groups_free(planner->groups);
    reserve_free(planner->reserve);
    routes_free(planner->routes);
    pools_free(planner->pools);
    accounts_free(planner->accounts);
    free(planner);
}

void planner_count_keys(struct planner *planner, const char *client, int64_t change)
{
    account_count_keys(accounts_find(planner->accounts, client), change);
}

int64_t planner_now_ms(const struct planner *planner)
{
    return jobs_now_ms(planner->jobs);
}

int64_t planner_next_due_ms(const struct planner *planner)
{
    int64_t due_ms = min64(jobs_next_due_ms(planner->jobs), line_due_ms(planner->line));
    return max64(jobs_now_ms(planner->jobs), min64(due_ms, groups_next_close_ms(planner->groups)));
}

bool planner_lost_in_time(const struct planner *planner, int64_t now_ms)
{
    return now_ms / 1000 < jobs_remember_from(planner->jobs);
}

const struct job *planner_find(const struct planner *planner, int64_t id)
{
    const struct live_job *live = jobs_find(planner->jobs, id);
    return live ? &live->job : NULL;
}

const struct job *planner_cancel(struct planner *planner, int64_t id, int64_t now_ms,
                                 struct error *error)
{
    (void)error;
    return live_close(planner, jobs_find(planner->jobs, id), CHANGE_CANCELLED, NULL, now_ms);
}

const struct job *planner_finish(struct planner *planner, int64_t id, int64_t now_ms,
                                 struct error *error)
{
    struct live_job *live = jobs_find(planner->jobs, id);
    if (live->job.state == JOB_RUNNING)
        return live_close(planner, live, CHANGE_COMPLETED, NULL, now_ms);
    fail(error, ERROR_WRONG_STATE, "the job is %s, not running; use cancel to withdraw it",
         job_state_names[live->job.state]);
    return NULL;
}

const struct job *planner_keepalive(struct planner *planner, int64_t id, int64_t now_ms,
                                    struct error *error)
{
    (void)error;
    struct live_job *live = jobs_find(planner->jobs, id);
    live_renew(planner, live, now_ms);
    return &live->job;
}

size_t planner_pool_count(const struct planner *planner)
{
    return pools_count(planner->pools);
}

struct pool_view planner_pool(const struct planner *planner, size_t index)
{
    const struct pool *pool = pools_at(planner->pools, index);
    return (struct pool_view){.settings = &pool->settings,
                              .capacity = &pool->capacity,
                              .free = pool->free,
                              .pending = pool->counts[JOB_PENDING],
                              .admitted = pool->counts[JOB_ADMITTED],
                              .running = pool->counts[JOB_RUNNING]};
}

bool planner_find_pool(const struct planner *planner, const char *name, size_t *index,
                       struct error *error)
{
    const struct pool *pool = pools_named(planner->pools, name ? name : DEFAULT_POOL, error);
    for (*index = 0; pool && pools_at(planner->pools, *index) != pool;)
        ++*index;
    return pool || fail_in_field(error, "pool");
}

double planner_reserve_price(struct planner *planner, size_t pool, int64_t now_ms)
{
    return reserve_level(planner->reserve, pools_at(planner->pools, pool), now_ms);
}

const struct job *planner_next_job(const struct planner *planner, enum job_state state,
                                   const struct job *previous)
{
    static_assert(offsetof(struct live_job, job) == 0, "a live job's address is its job's");
    const struct live_job *next = previous ? TAILQ_NEXT((const struct live_job *)previous, link)
                                           : jobs_first(planner->jobs, state);
    return next ? &next->job : NULL;
}

int64_t planner_pending_count(const struct planner *planner)
{
    return accounts_pending(planner->accounts);
}
