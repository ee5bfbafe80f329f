#include "tests/unit/world.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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
        world->jobs = xgrow(world->jobs, &world->jobs_allocated, count, sizeof *world->jobs);
        world->price_areas =
            xgrow(world->price_areas, &world->areas_allocated, count, sizeof *world->price_areas);
        world->jobs[count - 1] = job_blank();
        world->price_areas[count - 1] = 0;
    }
    if (world->watch)
        world->watch(world, job, change);
    struct job *stored = &world->jobs[job->id - 1];
    job_free(stored);
    *stored = job_copy(job);
    world->windows = max64(world->windows, job->window);
    stored->tentative = NO_SPAN;
    stored->deferred = false;
    stored->revision = 0;
}

static void store_window(void *context, const struct window_record *window, const char *trouble)
{
    (void)trouble;
    struct world *world = context;
    world->windows = max64(world->windows, window->id);
    world->last_optimal = window->optimal;
}

static void store_pool(void *context, const char *pool, const struct capacity *capacity)
{
    struct world *world = context;
    size_t index = 0;
    while (strcmp(world->pools[index].name, pool) != 0)
        index++;
    capacity_free(&world->capacities[index]);
    if (capacity)
        world->capacities[index] = capacity_copy(capacity);
}

static void store_spending(void *context, const struct spending *spending)
{
    struct world *world = context;
    world->spendings = xresize(world->spendings, world->spending_count + 1, sizeof *spending);
    world->spendings[world->spending_count++] = *spending;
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

static void drop_solves(struct world *world)
{
    for (size_t i = 0; i < WORLD_POOLS; i++) {
        if (world->solves[i].window)
            window_free(world->solves[i].window);
        world->solves[i].window = NULL;
    }
}

void world_restart(struct world *world)
{
    const struct planner_listener listener = {.context = world,
                                              .job_changed = store_job,
                                              .room_found = world->room_found,
                                              .job_ready = world->job_ready,
                                              .window_closed = store_window,
                                              .pool_changed = store_pool,
                                              .price_learnt = store_price,
                                              .weight_spent = store_spending};
    struct planner_settings settings = {
        .pools = world->pools, .quotas = &world->quota, .quota_count = 1};
    struct error error;
    drop_solves(world);
    planner_free(world->planner);
    world->planner =
        planner_new(&listener, (int64_t)world->job_count + 1, world->windows + 1, world->now_ms);
    for (size_t i = 0; i < WORLD_POOLS && world->pools[i].capacity; i++, settings.pool_count++)
        if (world->capacities[i].count)
            planner_restore_pool(world->planner, world->pools[i].name, &world->capacities[i]);
    if (world->job_count)
        restore_jobs(world);
    for (size_t i = 0; i < world->spending_count; i++)
        planner_restore_spending(world->planner, &world->spendings[i]);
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
    drop_solves(world);
    planner_free(world->planner);
    for (size_t i = 0; i < world->job_count; i++)
        job_free(&world->jobs[i]);
    free(world->jobs);
    free(world->price_areas);
    free(world->spendings);
    for (size_t i = 0; i < WORLD_POOLS; i++)
        capacity_free(&world->capacities[i]);
}

/* Each pool is in at most one window, so a window that is due finds a free place. */
static void do_what_is_due(struct world *world)
{
    planner_advance(world->planner, world->now_ms);
    for (struct solve *solve = world->solves; solve < world->solves + WORLD_POOLS; solve++) {
        if (!solve->window) {
            solve->window = planner_close_window(world->planner, &world_means, world->now_ms);
            bool takes_time = solve->window && window_needs_solve(solve->window);
            solve->ends_ms = world->now_ms + (takes_time ? world->pool.solve_ms : 0);
        }
        if (!solve->window || world->now_ms < solve->ends_ms)
            continue;
        if (window_needs_solve(solve->window))
            window_solve(solve->window);
        if (!planner_finish_window(world->planner, solve->window, world->now_ms))
            continue;
        window_free(solve->window);
        solve->window = NULL;
    }
    planner_move_up(world->planner, world->now_ms);
}

static int64_t next_due_ms(const struct world *world)
{
    int64_t due_ms = planner_next_due_ms(world->planner);
    for (size_t i = 0; i < WORLD_POOLS; i++)
        if (world->solves[i].window)
            due_ms = min64(due_ms, world->solves[i].ends_ms);
    return due_ms;
}

void world_wait(struct world *world, int64_t ms)
{
    int64_t until_ms = world->now_ms + ms;
    for (int64_t due_ms; (due_ms = next_due_ms(world)) <= until_ms;) {
        world->now_ms = max64(world->now_ms, due_ms);
        do_what_is_due(world);
    }
    world->now_ms = until_ms;
    planner_advance(world->planner, until_ms);
}

void world_step_clock(struct world *world, int64_t ms)
{
    world->now_ms += ms;
    for (size_t i = 0; i < WORLD_POOLS; i++)
        world->solves[i].ends_ms += ms;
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

void world_ignore_report(void *context, const struct job *job, const struct placement *moved_to)
{
    (void)context, (void)job, (void)moved_to;
}
