#include "tests/unit/world.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/text/units.h"

const struct solve_means world_means = {.work_per_job = 20};

static void must(bool succeeded, const struct error *error)
{
    if (succeeded)
        return;
    fprintf(stderr, "the planner refused: %s\n", error->message);
    abort();
}

static void store_job(void *context, const struct job *job, enum change change, int64_t now)
{
    (void)now;
    struct world *world = context;
    if (change == CHANGE_SUBMITTED) {
        size_t count = ++world->job_count;
        world->jobs = xresize(world->jobs, count, sizeof *world->jobs);
        world->price_areas = xresize(world->price_areas, count, sizeof *world->price_areas);
        world->jobs[count - 1] = job_blank();
        world->price_areas[count - 1] = 0;
    }
    if (world->watch)
        world->watch(world, job, change);
    struct job *stored = &world->jobs[job->id - 1];
    job_free(stored);
    *stored = job_copy(job);
    stored->tentative = NO_SPAN;
    stored->deferred = false;
    stored->revision = 0;
}

static void store_window(void *context, const struct window_record *window, const char *trouble)
{
    (void)trouble;
    ((struct world *)context)->windows = window->id;
}

static void store_pool(void *context, const char *pool, const struct capacity *capacity)
{
    (void)pool;
    struct world *world = context;
    capacity_free(&world->capacity);
    world->capacity = capacity_copy(capacity);
}

static void store_price(void *context, int64_t job, double area, int64_t forgotten_job)
{
    struct world *world = context;
    world->price_areas[job - 1] = area;
    if (forgotten_job)
        world->price_areas[forgotten_job - 1] = 0;
}

static void restore_jobs(struct world *world)
{
    struct error error;
    const struct job *end = world->jobs + world->job_count;
    for (const struct job *job = world->jobs; job < end; job++)
        if (job->closed == NO_TIME)
            must(planner_restore_job(world->planner, job, &error), &error);
    must(planner_check_restored(world->planner, world->now_ms, &error), &error);
    for (const struct job *job = world->jobs; job < end; job++) {
        if (min64(job->closed, job->held.end) > world_now(world) - PLANNER_MEMORY)
            must(planner_restore_job(world->planner, job, &error), &error);
        if (world->price_areas[job->id - 1] > 0)
            planner_restore_price(world->planner, job, world->price_areas[job->id - 1]);
    }
}

void world_restart(struct world *world)
{
    const struct planner_listener listener = {.context = world,
                                              .job_changed = store_job,
                                              .window_closed = store_window,
                                              .pool_changed = store_pool,
                                              .price_learnt = store_price};
    const struct planner_settings settings = {&world->pool, 1, &world->quota, 1};
    struct error error;
    if (world->window)
        window_free(world->window);
    world->window = NULL;
    planner_free(world->planner);
    world->planner =
        planner_new(&listener, (int64_t)world->job_count + 1, world->windows + 1, world->now_ms);
    if (world->capacity.count)
        planner_restore_pool(world->planner, world->pool.name, &world->capacity);
    if (world->job_count)
        restore_jobs(world);
    must(planner_configure(world->planner, &settings, world->now_ms, &error), &error);
    planner_advance(world->planner, world->now_ms);
}

void world_begin(struct world *world)
{
    name_copy(world->quota.client, "limited");
    world->now_ms = WORLD_BEGINS * 1000;
    world_restart(world);
}

void world_end(struct world *world)
{
    if (world->window)
        window_free(world->window);
    planner_free(world->planner);
    for (size_t i = 0; i < world->job_count; i++)
        job_free(&world->jobs[i]);
    free(world->jobs);
    free(world->price_areas);
    capacity_free(&world->capacity);
}

static void do_what_is_due(struct world *world)
{
    planner_advance(world->planner, world->now_ms);
    if (!world->window) {
        world->window = planner_close_window(world->planner, &world_means, world->now_ms);
        bool takes_time = world->window && window_needs_solve(world->window);
        world->window_ends_ms = world->now_ms + (takes_time ? world->pool.solve_ms : 0);
    }
    if (!world->window || world->now_ms < world->window_ends_ms)
        return;
    if (window_needs_solve(world->window))
        window_solve(world->window);
    planner_finish_window(world->planner, world->window, world->now_ms);
    window_free(world->window);
    world->window = NULL;
}

void world_wait(struct world *world, int64_t ms)
{
    int64_t until_ms = world->now_ms + ms;
    for (;;) {
        int64_t due_ms = min64(planner_next_due_ms(world->planner),
                               world->window ? world->window_ends_ms : INT64_MAX);
        if (due_ms > until_ms)
            break;
        world->now_ms = max64(world->now_ms, due_ms);
        do_what_is_due(world);
    }
    world->now_ms = until_ms;
    planner_advance(world->planner, until_ms);
}

void world_step_clock(struct world *world, int64_t ms)
{
    world->now_ms += ms;
    world->window_ends_ms += ms;
    if (planner_lost_in_time(world->planner, world->now_ms))
        world_restart(world);
    planner_advance(world->planner, world->now_ms);
}

int64_t world_now(const struct world *world)
{
    return world->now_ms / 1000;
}

struct when world_in(const struct world *world, int64_t seconds)
{
    return (struct when){WHEN_ABSOLUTE, (world_now(world) + seconds) * MICROS};
}

int64_t world_submit(struct world *world, const char *client, const struct request *request)
{
    struct error error;
    const struct job *job = planner_submit(world->planner, &(struct submitter){.client = client},
                                           request, world->now_ms, &error);
    must(job != NULL, &error);
    return job->id;
}

const struct job *world_job(const struct world *world, int64_t id)
{
    return &world->jobs[id - 1];
}
