/*
 * Random submits, cancels, changes, clock steps and restarts. After each, the stored jobs are
 * added up second by second and held against a capacity that is also kept second by second.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/rng.h"
#include "tests/unit/world.h"

#include <cmocka.h>

enum {
    SEEDS = 120, /* unless MODEL_SEEDS says otherwise */
    STEPS = 250,
    CAPACITY = 12,
    HORIZON = 40,
    BEFORE = 2000, /* seconds that the clock may go back, in all */
    SECONDS = 6000,
    SLOWEST_ANSWER_MS = 2500, /* a window, the solve before it, and its own solve */
};

struct model {
    struct world world; /* first, so that a watcher finds the model */
    struct rng rng;
    int64_t capacity[SECONDS];
    int64_t lasting[SECONDS];
    int64_t maintenance[SECONDS];
    int64_t disturbed_ms; /* when answers were last held up, as by a restart */
    int64_t named_job;    /* the only one that the present step may change */
    bool forcing;
};

static size_t seen[CHANGE_COUNT];

static size_t second(int64_t time)
{
    assert_in_range(time - WORLD_BEGINS + BEFORE, 0, SECONDS - 1);
    return (size_t)(time - WORLD_BEGINS + BEFORE);
}

static int64_t pick(struct model *model, int64_t low, int64_t high)
{
    return rng_between(&model->rng, low, high);
}

static int64_t demand_at(const struct job *job, int64_t time)
{
    if (job->held.start == NO_TIME || time < job->held.start || time >= job->held.end)
        return 0;
    const struct stage *stage = job->stages.items;
    for (int64_t end = job->held.start + stage->duration; end <= time; end += stage->duration)
        stage++;
    return stage->demand;
}

static bool same_promise(const struct job *a, const struct job *b)
{
    return a->held.start == b->held.start && a->held.end == b->held.end &&
           a->stages.count == b->stages.count &&
           (a->stages.count == 0 ||
            !memcmp(a->stages.items, b->stages.items, a->stages.count * sizeof *a->stages.items));
}

static void check_share(const struct model *model, const struct job *job)
{
    const struct world *world = &model->world;
    for (int64_t time = job->held.start; time < job->held.end; time++) {
        int64_t held = demand_at(job, time);
        for (size_t i = 0; i < world->job_count; i++)
            if (job_is_promised(&world->jobs[i]) && !strcmp(world->jobs[i].client, job->client))
                held += demand_at(&world->jobs[i], time);
        assert_true(2 * held <= capacity_at(&world->capacity, time));
    }
}

static void check_volume(const struct job *job)
{
    int64_t rate = job->max_demand;
    for (size_t i = 0; i < job->stages.count; i++) {
        assert_in_range(job->stages.items[i].demand, 1, rate);
        rate = job->stages.items[i].demand;
    }
    assert_int_equal((int64_t)stages_area(&job->stages), job->volume);
}

static void watch(struct world *world, const struct job *job, enum change change)
{
    const struct model *model = (struct model *)world;
    const struct job *before = world_job(world, job->id);
    seen[change]++;
    assert_int_equal(before->closed, NO_TIME);
    if (job_is_promised(job))
        assert_true(job->held.start >= job->release && job->held.end <= job->deadline);
    if (change == CHANGE_ADMITTED || change == CHANGE_MOVED) {
        assert_true(job->held.start * 1000 > world->now_ms);
        if (job->volume)
            check_volume(job);
    }
    if (change == CHANGE_ADMITTED && !strcmp(job->client, world->quota.client))
        check_share(model, job);
    if (change == CHANGE_ADMITTED || change == CHANGE_REJECTED)
        assert_int_equal(before->state, JOB_PENDING);
    else if (change == CHANGE_MOVED || change == CHANGE_REVOKED)
        assert_true(model->forcing && (change == CHANGE_REVOKED || before->state == JOB_ADMITTED));
    else if (change != CHANGE_SUBMITTED && job->id != model->named_job)
        assert_true(same_promise(job, before));
}

static void check_capacity(const struct model *model)
{
    const struct world *world = &model->world;
    const struct profile *ledger = planner_pool(world->planner, 0).free;
    for (int64_t time = world_now(world); time < world_now(world) + 2L * HORIZON; time++) {
        int64_t promised = 0;
        int64_t held = 0;
        for (const struct job *job = world->jobs; job < world->jobs + world->job_count; job++) {
            held += demand_at(job, time);
            promised += job_is_promised(job) ? demand_at(job, time) : 0;
        }
        assert_int_equal(capacity_at(&world->capacity, time), model->capacity[second(time)]);
        assert_true(promised <= model->capacity[second(time)]);
        assert_int_equal(profile_at(ledger, time), model->capacity[second(time)] - held);
    }
}

static void check_answer_is_not_late(const struct model *model, const struct job *job)
{
    int64_t disturbed_ms = max64(model->disturbed_ms, job->submitted * 1000 + 999);
    int64_t wanted = job->decide_by == NO_TIME ? 0 : min64(job->decide_by, job->deadline);
    assert_true(model->world.now_ms <= max64(wanted * 1000, disturbed_ms + SLOWEST_ANSWER_MS));
}

static void check_jobs(const struct model *model)
{
    const struct world *world = &model->world;
    for (const struct job *job = world->jobs; job < world->jobs + world->job_count; job++) {
        const struct job *live = planner_find(world->planner, job->id);
        assert_int_equal(live != NULL, job->closed == NO_TIME);
        if (!live)
            continue;
        assert_true(live->state == job->state && same_promise(live, job));
        if (job->state == JOB_PENDING)
            check_answer_is_not_late(model, job);
        else
            assert_true(world_now(world) <
                        (job->state == JOB_ADMITTED ? job->held.start : job->held.end));
    }
}

static struct shape random_shape(struct model *model)
{
    struct shape shape = {0};
    if (pick(model, 0, 4) == 0)
        return (struct shape){.volume = pick(model, 1, 60), .max_demand = pick(model, 1, 14)};
    for (int64_t count = pick(model, 1, 3); count > 0; count--)
        stages_append(&shape.stages, (struct stage){pick(model, 1, 6), pick(model, 1, 3 * count)});
    if (pick(model, 0, 9) == 0)
        stages_append(&shape.stages, (struct stage){1, pick(model, 1, CAPACITY + 1)});
    return shape;
}

static void submit(struct model *model)
{
    const struct when patience[] = {
        {WHEN_UNSET, 0}, {WHEN_LATEST, 0}, world_in(&model->world, pick(model, 0, 20))};
    int64_t release = pick(model, -2, 12);
    struct request request = {.release = world_in(&model->world, release),
                              .deadline = world_in(&model->world, release + pick(model, 3, 45)),
                              .decide_by = patience[pick(model, 0, 2)],
                              .weight = (double)pick(model, 0, 20),
                              .shape = random_shape(model)};
    world_submit(&model->world, pick(model, 0, 3) ? "free" : "limited", &request);
    request_free(&request);
}

/* 0 if there is none. */
static int64_t name_a_live_job(struct model *model)
{
    const struct world *world = &model->world;
    int64_t count = 0;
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
        planner_cancel(world->planner, model->named_job, world->now_ms);
}

static void modify(struct model *model)
{
    struct world *world = &model->world;
    struct request changes = {.weight = (double)pick(model, 0, 3)};
    struct error error;
    if (pick(model, 0, 1))
        changes.shape = random_shape(model);
    if (pick(model, 0, 1))
        changes.deadline = world_in(world, pick(model, 0, HORIZON));
    if (pick(model, 0, 3) == 0)
        changes.release = world_in(world, pick(model, -5, 10));
    if (name_a_live_job(model))
        planner_modify(world->planner, model->named_job, &changes, world->now_ms, &error);
    model->disturbed_ms = world->now_ms;
    request_free(&changes);
}

static void wait_a_little(struct model *model)
{
    world_wait(&model->world, pick(model, 0, 1500));
}

static void ignore_report(void *context, const struct job *job, int64_t new_start)
{
    (void)context, (void)job, (void)new_start;
}

/* Other things happen while the replan is being solved. */
static bool force(struct model *model, struct capacity_change change, bool dry_run)
{
    struct world *world = &model->world;
    struct replan *replan =
        planner_begin_replan(world->planner, 0, change, &world_means, world->now_ms);
    void (*const meanwhile[])(struct model *) = {submit, modify, cancel_or_finish, wait_a_little};
    meanwhile[pick(model, 0, COUNT_OF(meanwhile) - 1)](model);
    replan_solve(replan);
    model->forcing = !dry_run;
    bool done =
        planner_finish_replan(world->planner, replan, dry_run, world->now_ms, ignore_report, NULL);
    model->forcing = false;
    model->disturbed_ms = world->now_ms;
    replan_free(replan);
    return done && !dry_run;
}

static void change_capacity(struct model *model)
{
    struct world *world = &model->world;
    struct error error;
    int64_t from = world_now(world) + pick(model, 0, 1) * pick(model, 0, 20);
    bool for_good = pick(model, 0, 2) == 0;
    struct capacity_change change = {from, for_good ? TIME_NEVER : from + pick(model, 1, 10),
                                     pick(model, for_good ? 6 : 0, CAPACITY + 4)};
    if (!planner_set_capacity(world->planner, 0, change, world->now_ms, &error) &&
        !force(model, change, pick(model, 0, 3) == 0))
        return;
    from = max64(from, world_now(world));
    for (size_t i = second(from); i < (for_good ? SECONDS : second(change.until)); i++) {
        if (for_good)
            model->lasting[i] = change.capacity;
        else
            model->maintenance[i] =
                change.capacity < model->lasting[i] ? change.capacity : INT64_MAX;
        model->capacity[i] = min64(change.capacity, model->maintenance[i]);
    }
}

static void step_clock(struct model *model)
{
    world_step_clock(&model->world, pick(model, -12000, 15000) / pick(model, 1, 4));
    model->disturbed_ms = max64(model->disturbed_ms, model->world.now_ms);
}

static void restart(struct model *model)
{
    world_restart(&model->world);
    model->disturbed_ms = max64(model->disturbed_ms, model->world.now_ms);
}

static void take_random_step(struct model *model)
{
    static const struct {
        void (*take)(struct model *);
        int64_t percent;
    } steps[] = {{submit, 40},         {wait_a_little, 32}, {modify, 10}, {cancel_or_finish, 6},
                 {change_capacity, 6}, {step_clock, 3},     {restart, 3}};
    size_t index = 0;
    for (int64_t lot = pick(model, 0, 99); lot >= steps[index].percent; index++)
        lot -= steps[index].percent;
    model->named_job = 0;
    steps[index].take(model);
}

static void run_seed(uint64_t seed)
{
    struct model *model = xcalloc(1, sizeof *model);
    struct world *world = &model->world;
    model->rng.state = seed;
    for (size_t i = 0; i < SECONDS; i++) {
        model->capacity[i] = model->lasting[i] = CAPACITY;
        model->maintenance[i] = INT64_MAX;
    }
    *world = (struct world){
        .pool = pool_settings_default(DEFAULT_POOL), .quota.max_share = 0.5, .watch = watch};
    world->pool.capacity = CAPACITY;
    world->pool.horizon = HORIZON;
    world->pool.algorithm = seed % 4 ? ALGORITHM_BEST : ALGORITHM_GREEDY_WEIGHT;
    world_begin(world);
    for (int step = 0; step < STEPS; step++) {
        take_random_step(model);
        check_capacity(model);
        check_jobs(model);
    }
    model->named_job = 0;
    world_wait(world, BEFORE * 1000L);
    for (size_t i = 0; i < world->job_count; i++)
        assert_int_not_equal(world->jobs[i].closed, NO_TIME);
    world_end(world);
    free(model);
}

static void nothing_is_overbooked_moved_or_left_undecided(void **state)
{
    (void)state;
    const char *wanted = getenv("MODEL_SEEDS");
    uint64_t seeds = wanted ? strtoull(wanted, NULL, 10) : SEEDS;
    for (uint64_t seed = 1; seed <= seeds; seed++)
        run_seed(seed);
    for (int change = 0; change < CHANGE_COUNT; change++)
        assert_true(seen[change] >= seeds);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_is_overbooked_moved_or_left_undecided)};
    return cmocka_run_group_tests_name("planner model", tests, NULL, NULL);
}
