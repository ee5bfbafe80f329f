/*
 * Random submits, cancels, changes, early starts, clock steps and restarts, on one pool or three.
 * After each, model_checks.c adds up the stored jobs second by second.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "tests/unit/model_checks.h"

#include <cmocka.h>

enum {
    SEEDS = 120, /* unless MODEL_SEEDS says otherwise */
    STEPS = 250,
};

static const char *const pool_names[WORLD_POOLS] = {DEFAULT_POOL, "gpu", "memory"};

static int64_t pick(struct model *model, int64_t low, int64_t high)
{
    return rng_between(&model->rng, low, high);
}

static size_t pick_pool(struct model *model)
{
    return (size_t)rng_below(&model->rng, model->pool_count);
}

/* Each pool gets demands of its own, and a stage in the middle may be a pause. */
static void spread_over_pools(struct model *model, struct shape *shape)
{
    size_t first = pick_pool(model);
    for (size_t i = 0, count = (size_t)pick(model, 1, WORLD_POOLS); i < count; i++) {
        struct stages stages = stages_copy(&shape->stages);
        for (size_t stage = 0; stage < stages.count; stage++)
            stages.items[stage].demand =
                pick(model, i == 0 && (stage == 0 || stage + 1 == stages.count), 6);
        uses_add(&shape->by_pool, pool_names[(first + i) % WORLD_POOLS], 0, stages);
    }
    for (size_t stage = 0; stage < shape->stages.count; stage++)
        shape->stages.items[stage].demand = 0;
}

static struct shape random_shape(struct model *model, bool may_name_pools)
{
    struct shape shape = {0};
    if (pick(model, 0, 4) == 0)
        return (struct shape){.volume = pick(model, 1, 60), .max_demand = pick(model, 1, 14)};
    for (int64_t count = pick(model, 1, 3); count > 0; count--)
        stages_append(&shape.stages, (struct stage){pick(model, 1, 6), pick(model, 1, 3 * count)});
    if (pick(model, 0, 9) == 0)
        stages_append(&shape.stages, (struct stage){1, pick(model, 1, CAPACITY + 1)});
    if (may_name_pools && model->pool_count > 1 && pick(model, 0, 2) == 0)
        spread_over_pools(model, &shape);
    return shape;
}

static void add_pools(struct model *model, struct request *request)
{
    size_t first = pick_pool(model);
    for (size_t i = 0, count = 1 + pick_pool(model) / 2; i < count; i++)
        words_add(&request->pools, pool_names[(first + i) % model->pool_count]);
}

static void add_options(struct model *model, struct request *request)
{
    request->option_count = (size_t)pick(model, 1, 3);
    request->options = xcalloc(request->option_count, sizeof *request->options);
    for (size_t i = 0; i < request->option_count; i++) {
        add_pools(model, &request->options[i]);
        if (pick(model, 0, 3) == 0)
            request->options[i].weight = (double)pick(model, 1, 20);
        if (pick(model, 0, 3) == 0)
            request->options[i].shape = random_shape(model, false);
    }
}

static void submit(struct model *model)
{
    struct world *world = &model->world;
    const struct when patience[] = {
        {WHEN_UNSET, 0}, {WHEN_LATEST, 0}, {WHEN_AT_ONCE, 0}, world_in(world, pick(model, 0, 20))};
    int64_t release = pick(model, -2, 12);
    bool has_options = pick(model, 0, 3) == 0;
    struct request request = {.deadline = world_in(world, release + pick(model, 3, 45))};
    request.decide_by = patience[pick(model, 0, 3)];
    request.weight = (double)pick(model, 0, 20);
    request.shape = random_shape(model, !has_options);
    request.keepalive = pick(model, 0, 7) ? 0 : pick(model, 1, 9);
    if (pick(model, 0, 1))
        request.release = world_in(world, release);
    if (has_options)
        add_options(model, &request);
    else if (!request.shape.by_pool.count && pick(model, 0, 1))
        add_pools(model, &request);
    world_submit(world, pick(model, 0, 3) ? "free" : "limited", &request);
    request_free(&request);
}

/* 0 if there is none. */
static int64_t name_a_live_job(struct model *model)
{
    const struct world *world = &model->world;
    int64_t count = 0;
    model->named_job = 0;
    for (size_t i = 0; i < world->job_count; i++)
        if (world->jobs[i].closed == NO_TIME && pick(model, 0, count++) == 0)
            model->named_job = world->jobs[i].id;
    return model->named_job;
}

static void cancel_or_finish(struct model *model)
{
    struct world *world = &model->world;
    struct error error;
    if (name_a_live_job(model) &&
        !planner_finish(world->planner, model->named_job, world->now_ms, &error))
        planner_cancel(world->planner, model->named_job, world->now_ms, &error);
}

static void modify(struct model *model)
{
    struct world *world = &model->world;
    struct request changes = {.weight = (double)pick(model, 0, 3)};
    struct error error;
    if (pick(model, 0, 5) == 0)
        add_options(model, &changes);
    if (pick(model, 0, 1))
        changes.shape = random_shape(model, !changes.options);
    if (pick(model, 0, 1))
        changes.deadline = world_in(world, pick(model, 0, HORIZON));
    if (pick(model, 0, 3) == 0)
        changes.release = world_in(world, pick(model, -5, 10));
    if (pick(model, 0, 3) == 0)
        changes.keepalive = KEEPALIVE_NONE;
    if (name_a_live_job(model))
        planner_modify(world->planner, model->named_job, &changes, world->now_ms, &error);
    model->disturbed_ms = max64(model->disturbed_ms, world->now_ms);
    request_free(&changes);
}

/* However its client's share or the capacity has fallen, a job can always halve its demands. */
static void give_back(struct model *model)
{
    struct world *world = &model->world;
    struct error error;
    const struct job *job = name_a_live_job(model) ? world_job(world, model->named_job) : NULL;
    if (!job || !job_is_promised(job) || job->terms.options.count > 1 || job_option(job)->volume)
        return;
    struct request changes = {
        .shape = {stages_copy(&job_first_use(job)->stages), uses_copy(&job_option(job)->uses)}};
    for (size_t stage = 0; stage < changes.shape.stages.count; stage++) {
        changes.shape.stages.items[stage].demand = 0;
        for (size_t use = 0; use < changes.shape.by_pool.count; use++) {
            int64_t *demand = &changes.shape.by_pool.items[use].stages.items[stage].demand;
            *demand = divide_up(*demand, 2);
        }
    }
    assert_non_null(planner_modify(world->planner, job->id, &changes, world->now_ms, &error));
    request_free(&changes);
}

static void keep_alive(struct model *model)
{
    struct error error;
    if (!name_a_live_job(model))
        return;
    planner_keepalive(model->world.planner, model->named_job, model->world.now_ms, &error);
    model->clients[model->named_job].renewed_ms = model->world.now_ms;
}

static bool nothing_is_kept(const struct model *model)
{
    return model->world.now_ms >= model->last_ready_ms + KEPT_MS && model->furthest_ms == 0;
}

static void start(struct model *model)
{
    struct world *world = &model->world;
    struct error error;
    if (!name_a_live_job(model))
        return;
    bool could = model_could_start(model, world_job(world, model->named_job));
    const struct job *started =
        planner_start(world->planner, model->named_job, world->now_ms, &error);
    assert_true(started || !could || !nothing_is_kept(model));
}

/* A client begins to wait in one way or the other, or vanishes. */
static void await_room(struct model *model)
{
    if (!name_a_live_job(model))
        return;
    model->clients[model->named_job].haste = (enum haste)pick(model, HASTE_NONE, HASTE_START);
    planner_await_room(model->world.planner, model->named_job);
    model->named_job = 0;
}

static enum haste room_found(void *context, const struct job *job)
{
    return ((struct model *)context)->clients[job->id].haste;
}

static void job_ready(void *context, const struct job *job)
{
    struct model *model = context;
    model->clients[job->id].haste = HASTE_NONE;
    model->last_ready_ms = max64(model->last_ready_ms, model->world.now_ms);
    if (!model->clients[job->id].was_told)
        model->clients[job->id].ready_ms = model->world.now_ms;
    model->clients[job->id].was_told = true;
}

/* Whoever has just had a first offer can start, and nobody else is left waiting. */
static void take_offers(struct model *model)
{
    struct world *world = &model->world;
    struct error error;
    world_wait(world, 0);
    for (size_t i = 0; i < world->job_count; i++) {
        const struct job *job = &world->jobs[i];
        struct client_view *client = &model->clients[job->id];
        if (client->haste != HASTE_NONE && nothing_is_kept(model) && world->now_ms % 1000 == 0)
            assert_false(model_could_start(model, job));
        if (client->ready_ms != world->now_ms || job->state != JOB_ADMITTED || !pick(model, 0, 2))
            continue;
        model->named_job = job->id;
        assert_non_null(planner_start(world->planner, job->id, world->now_ms, &error));
    }
    for (size_t i = 0; i < MOST_JOBS; i++)
        model->clients[i].ready_ms = 0;
}

static void wait_a_little(struct model *model)
{
    int64_t ms = pick(model, 0, 1500);
    world_wait(&model->world, pick(model, 0, 2) ? ms : 1000 - model->world.now_ms % 1000);
}

/* Other things happen while the replan is being solved, and none of them can make it fail. */
static void force(struct model *model, size_t pool, struct capacity_change change, bool dry_run)
{
    struct world *world = &model->world;
    struct pool_change asked = {.change = change};
    struct error error;
    name_copy(asked.pool, pool_names[pool]);
    struct replan *replan =
        planner_begin_replan(world->planner, &asked, 1, &world_means, world->now_ms);
    void (*const meanwhile[])(struct model *) = {submit, modify, start, cancel_or_finish,
                                                 wait_a_little};
    for (int64_t count = pick(model, 0, 3); count > 0; count--)
        meanwhile[pick(model, 0, COUNT_OF(meanwhile) - 1)](model);
    replan_solve(replan);
    model->forcing = !dry_run;
    assert_true(planner_finish_replan(world->planner, replan, dry_run, world->now_ms,
                                      world_ignore_report, NULL, &error));
    model->forcing = false;
    model->disturbed_ms = max64(model->disturbed_ms, world->now_ms);
    replan_free(replan);
}

static void note_cut(struct model *model, size_t pool, struct capacity_change change)
{
    size_t first = model_second(max64(change.from, world_now(&model->world)));
    size_t end = change.until == TIME_NEVER ? SECONDS : model_second(change.until);
    int64_t shallowest = 0;
    bool is_cut = false;
    for (size_t i = first; i < end && change.until != TIME_NEVER; i++) {
        shallowest = max64(shallowest, model->cut[pool][i]);
        is_cut |= change.capacity < model->lasting[pool][i];
    }
    for (size_t i = first; i < end; i++) {
        int64_t *cut = &model->cut[pool][i];
        if (change.until == TIME_NEVER)
            model->lasting[pool][i] = change.capacity;
        else if (!is_cut)
            *cut = INT64_MAX;
        else
            *cut = *cut == shallowest ? change.capacity : min64(*cut, change.capacity);
        model->capacity[pool][i] = min64(is_cut ? model->lasting[pool][i] : change.capacity, *cut);
    }
}

static void change_capacity(struct model *model)
{
    struct world *world = &model->world;
    struct error error;
    size_t pool = pick_pool(model);
    int64_t from = world_now(world) + pick(model, 0, 1) * pick(model, 0, 20);
    bool for_good = pick(model, 0, 2) == 0;
    struct capacity_change change = {from, for_good ? TIME_NEVER : from + pick(model, 1, 10), 0};
    change.capacity = pick(model, for_good ? 6 : 0, CAPACITY + (pool == POOL_WITH_ITEMS ? 0 : 4));
    bool dry_run = false;
    if (!planner_set_capacity(world->planner, pool, change, world->now_ms, &error))
        force(model, pool, change, dry_run = pick(model, 0, 3) == 0);
    if (!dry_run)
        note_cut(model, pool, change);
}

static void forget_waiting_clients(struct model *model)
{
    for (size_t i = 0; i < MOST_JOBS; i++)
        model->clients[i].haste = HASTE_NONE;
    model->disturbed_ms = max64(model->disturbed_ms, model->world.now_ms);
}

static void step_clock(struct model *model)
{
    int64_t ms = pick(model, model->rng.state % 2 ? 0 : -12000, 15000);
    ms /= pick(model, 1, 4);
    if (ms < 0)
        model->furthest_ms = max64(model->furthest_ms, model->world.now_ms);
    for (size_t i = 0; ms < 0 && i < MOST_JOBS; i++)
        model->clients[i].renewed_ms =
            min64(model->clients[i].renewed_ms, model->world.now_ms + ms);
    forget_waiting_clients(model);
    world_step_clock(&model->world, ms);
    forget_waiting_clients(model);
}

static void restart(struct model *model)
{
    for (size_t i = 0; i < MOST_JOBS; i++)
        model->clients[i].renewed_ms = model->world.now_ms;
    forget_waiting_clients(model);
    world_restart(&model->world);
}

static void take_random_step(struct model *model)
{
    static const struct {
        void (*take)(struct model *);
        int64_t percent;
    } steps[] = {{submit, 33},    {wait_a_little, 24},   {await_room, 12}, {modify, 8},
                 {start, 5},      {cancel_or_finish, 6}, {keep_alive, 2},  {give_back, 2},
                 {step_clock, 1}, {change_capacity, 5},  {restart, 2}};
    size_t index = 0;
    for (int64_t lot = pick(model, 0, 99); lot >= steps[index].percent; index++)
        lot -= steps[index].percent;
    model->named_job = 0;
    steps[index].take(model);
}

static void set_up(struct model *model, uint64_t seed)
{
    struct world *world = &model->world;
    struct error error;
    *world = (struct world){
        .quota = {.max_share = 0.5, .max_live = 8, .max_duration = 14, .weight_budget = {60, 15}},
        .room_found = room_found,
        .job_ready = job_ready,
        .watch = model_check_change};
    model->rng.state = seed;
    model->pool_count = seed % 3 ? WORLD_POOLS : 1;
    for (size_t pool = 0; pool < model->pool_count; pool++) {
        world->pools[pool] = pool_settings_default(pool_names[pool]);
        world->pools[pool].capacity = CAPACITY;
        world->pools[pool].horizon = HORIZON;
        world->pools[pool].algorithm = seed % 4 ? ALGORITHM_BEST : ALGORITHM_GREEDY_WEIGHT;
        for (size_t i = 0; i < SECONDS; i++) {
            model->capacity[pool][i] = model->lasting[pool][i] = CAPACITY;
            model->cut[pool][i] = INT64_MAX;
        }
    }
    assert_true(items_parse("1-12", &world->pools[POOL_WITH_ITEMS].items, &error));
    world_begin(world);
}

static void run_seed(uint64_t seed, size_t *seen)
{
    struct model *model = xcalloc(1, sizeof *model);
    struct world *world = &model->world;
    model->seen = seen;
    set_up(model, seed);
    for (int step = 0; step < STEPS; step++) {
        take_random_step(model);
        model->named_job = 0;
        take_offers(model);
        model_check_state(model);
    }
    model->named_job = 0;
    world_wait(world, BEFORE * 1000L);
    for (size_t i = 0; i < world->job_count; i++)
        assert_int_not_equal(world->jobs[i].closed, NO_TIME);
    world_end(world);
    words_free(&world->pools[POOL_WITH_ITEMS].items);
    free(model);
}

static void nothing_is_overbooked_moved_or_left_undecided(void **state)
{
    (void)state;
    const char *wanted = getenv("MODEL_SEEDS");
    uint64_t seeds = wanted ? strtoull(wanted, NULL, 10) : SEEDS;
    size_t seen[CHANGE_COUNT + 1] = {0};
    for (uint64_t seed = 1; seed <= seeds; seed++)
        run_seed(seed, seen);
    for (size_t i = 0; i < COUNT_OF(seen); i++)
        assert_true(seen[i] >= seeds / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_is_overbooked_moved_or_left_undecided)};
    return cmocka_run_group_tests_name("planner model", tests, NULL, NULL);
}
