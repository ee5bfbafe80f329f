/* Making a planner, restoring it from storage, and looking into it. */
#include <inttypes.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/state.h"

struct planner *planner_new(const struct planner_listener *listener, int64_t next_job,
                            int64_t next_window, int64_t now_ms)
{
    struct planner *planner = xcalloc(1, sizeof *planner);
    planner->listener = *listener;
    planner->next_job = next_job;
    planner->next_window = next_window;
    planner->remembers_from = now_ms / 1000 - PLANNER_MEMORY;
    return planner;
}

void planner_free(struct planner *planner)
{
    if (!planner)
        return;
    for (size_t i = 0; i < planner->pool_count; i++)
        pool_free(planner->pools[i]);
    free(planner->pools);
    free(planner->accounts);
    map_free(&planner->jobs);
    agenda_free(&planner->agenda);
    live_free(planner->just_closed);
    free(planner);
}

void planner_restore_pool(struct planner *planner, const char *name,
                          const struct capacity *capacity)
{
    pool_add(planner, name, capacity);
}

static bool is_coherent(const struct job *job)
{
    if (job->held.start == NO_TIME)
        return !job_is_promised(job) && (job->volume ? job->max_demand : job->stages.count > 0);
    return job->held.end == job->held.start + stages_length(&job->stages) &&
           job->state != JOB_PENDING && (!job_is_promised(job) || job->stage < job->stages.count);
}

bool planner_restore_job(struct planner *planner, const struct job *job, struct error *error)
{
    struct pool *pool = pool_named(planner, job->pool);
    bool live = job->state == JOB_PENDING || job_is_promised(job);
    if (!is_coherent(job) || (live && !pool) || job->id < 1 || job->id >= planner->next_job)
        return fail(error, ERROR_STORAGE_FAILED, "job %" PRId64 " makes no sense", job->id);
    if (live)
        live_add(planner, pool, job_copy(job))->is_learnt = true;
    else if (pool && job->held.start != NO_TIME)
        profile_take(pool->free, job->held.start, &job->stages);
    return true;
}

void planner_restore_price(struct planner *planner, const struct job *job, double area)
{
    struct pool *pool = pool_named(planner, job->pool);
    if (pool)
        price_learn(pool->price, job, area, account_index(planner, job->client));
}

bool planner_check_restored(const struct planner *planner, int64_t now_ms, struct error *error)
{
    for (size_t i = 0; i < planner->pool_count; i++) {
        const struct pool *pool = planner->pools[i];
        const struct job *job = pool_broken_promise(pool, pool->free, now_ms / 1000);
        if (job)
            return fail(error, ERROR_STORAGE_FAILED,
                        "the stored promises overbook pool %s during job %" PRId64,
                        pool->settings.name, job->id);
    }
    return true;
}

const struct job *planner_find(const struct planner *planner, int64_t id)
{
    const struct live_job *live = live_find(planner, id);
    return live ? &live->job : NULL;
}

size_t planner_pool_count(const struct planner *planner)
{
    return planner->pool_count;
}

struct pool_view planner_pool(const struct planner *planner, size_t index)
{
    const struct pool *pool = planner->pools[index];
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
    const struct pool *pool = pool_named(planner, name ? name : DEFAULT_POOL);
    struct buffer names = {0};
    for (*index = 0; *index < planner->pool_count; ++*index) {
        if (planner->pools[*index] == pool)
            return true;
        if (!pool)
            buffer_printf(&names, "%s%s", *index ? ", " : "",
                          planner->pools[*index]->settings.name);
    }
    fail_field(error, "pool", "there is no pool \"%.60s\"; the pools are %s",
               name ? name : DEFAULT_POOL, buffer_text(&names));
    buffer_free(&names);
    return false;
}

double planner_reserve_price(struct planner *planner, size_t pool, int64_t now_ms)
{
    return price_level(pool_price(planner, planner->pools[pool], now_ms));
}

void planner_each_job(const struct planner *planner, size_t pool,
                      bool (*visit)(void *context, const struct job *job), void *context)
{
    const struct job_queue *queues[] = {&planner->pools[pool]->pending,
                                        &planner->pools[pool]->promised};
    const struct live_job *live;
    for (size_t i = 0; i < COUNT_OF(queues); i++)
        TAILQ_FOREACH (live, queues[i], link)
            if (!visit(context, &live->job))
                return;
}

int64_t planner_pending_count(const struct planner *planner)
{
    int64_t count = 0;
    for (size_t i = 0; i < planner->pool_count; i++)
        count += planner->pools[i]->counts[JOB_PENDING];
    return count;
}
