#include "daemon/planner/replan/change.h"

#include <inttypes.h>

#include "common/text/units.h"
#include "daemon/planner/jobs/lifecycle.h"
#include "daemon/planner/replan/replan.h"

enum {
    CAPACITY_MEMORY_SECONDS = 3600
};

/*
 * The past is never changed, and is kept while a promise reaches into it. So if the clock steps
 * back, each promise is again held against the capacity under which it was made.
 */
static struct capacity capacity_after(const struct planner *planner, const struct pool *pool,
                                      struct capacity_change change, int64_t now)
{
    int64_t keep_from = now - CAPACITY_MEMORY_SECONDS;
    for (const struct live_job *live = jobs_first(planner->jobs, JOB_RUNNING); live;
         live = TAILQ_NEXT(live, link))
        keep_from = min64(keep_from, live->job.held.start);
    change.from = min64(max64(change.from, now), change.until);
    return capacity_changed(&pool->capacity, change, keep_from);
}

void change_drop_kept_room(struct planner *planner)
{
    for (struct live_job *live = jobs_first(planner->jobs, JOB_ADMITTED);
         live && jobs_keep_room(planner->jobs); live = TAILQ_NEXT(live, link))
        live_drop_kept_room(planner, live);
}

struct profile *change_preview(struct planner *planner, const struct pool *pool,
                               struct capacity_change change, int64_t now)
{
    change_drop_kept_room(planner);
    struct capacity capacity = capacity_after(planner, pool, change, now);
    struct profile *free = profile_copy(pool->free);
    capacity_add_to(&pool->capacity, -1, free);
    capacity_add_to(&capacity, 1, free);
    capacity_free(&capacity);
    return free;
}

const struct job *change_broken_promise(const struct planner *planner, const struct pool *pool,
                                        const struct profile *free, int64_t now, int64_t *time)
{
    if (profile_first_below(free, now, TIME_NEVER, 0) == TIME_NEVER)
        return NULL;
    for (const struct live_job *live = NULL; (live = jobs_next_promised(planner->jobs, live));) {
        const struct use *use = uses_find(&job_option(&live->job)->uses, pool->settings.name);
        *time = use ? ledger_overbooked(free, &use->stages, live->job.held.start, now) : TIME_NEVER;
        if (*time != TIME_NEVER)
            return &live->job;
    }
    return NULL;
}

bool change_check_promises(struct planner *planner, const struct pool *pool,
                           struct capacity_change change, int64_t now, struct error *error)
{
    struct profile *free = change_preview(planner, pool, change, now);
    int64_t time = 0;
    const struct job *broken = change_broken_promise(planner, pool, free, now, &time);
    if (broken) {
        char capacity[UNITS_TEXT_SIZE];
        char excess[UNITS_TEXT_SIZE];
        char when[WHEN_TEXT_SIZE];
        fail(error, ERROR_BREAKS_PROMISES,
             "a capacity of %s in pool %s is %s too little for the promises at %s, such as job "
             "%" PRId64,
             amount_format(change.capacity, capacity), pool->settings.name,
             amount_format(-profile_at(free, time), excess), time_format_utc(time, when),
             broken->id);
    }
    profile_free(free);
    return !broken;
}

bool change_check_items(const struct pool *pool, struct capacity_change change, struct error *error)
{
    size_t items = pool->settings.items.count;
    return !items || change.capacity <= (int64_t)items ||
           fail_field(error, "capacity", "pool %s has only %zu items; add more in its settings",
                      pool->settings.name, items);
}

void change_make(struct planner *planner, struct pool *pool, struct capacity_change change,
                 int64_t configured, int64_t now_ms)
{
    struct capacity capacity = capacity_after(planner, pool, change, now_ms / 1000);
    capacity.configured = configured;
    pools_set_capacity(planner->pools, pool, capacity);
    live_offer_gain(planner, pool->resource, now_ms);
    if (planner->listener.pool_changed)
        planner->listener.pool_changed(planner->listener.context, pool->settings.name, &capacity);
}

bool planner_capacity_is_safe(struct planner *planner, size_t pool, struct capacity_change change,
                              int64_t now_ms, struct error *error)
{
    const struct pool *changed = pools_at(planner->pools, pool);
    return change_check_items(changed, change, error) &&
           change_check_promises(planner, changed, change, now_ms / 1000, error);
}

bool planner_set_capacity(struct planner *planner, size_t pool, struct capacity_change change,
                          int64_t now_ms, struct error *error)
{
    struct pool *changed = pools_at(planner->pools, pool);
    if (!planner_capacity_is_safe(planner, pool, change, now_ms, error))
        return false;
    change_make(planner, changed, change, changed->capacity.configured, now_ms);
    return true;
}
