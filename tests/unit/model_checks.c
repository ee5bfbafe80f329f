#include "tests/unit/model_checks.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum {
    SLOWEST_ANSWER_MS = 3000 /* a window, the solves before it, and its own solve */
};

size_t model_second(int64_t time)
{
    assert_in_range(time - WORLD_BEGINS + BEFORE, 0, SECONDS - 1);
    return (size_t)(time - WORLD_BEGINS + BEFORE);
}

static int64_t option_demand(const struct job_option *option, const char *pool, int64_t offset)
{
    const struct use *use = uses_find(&option->uses, pool);
    for (size_t i = 0; use && offset >= 0 && i < use->stages.count; i++) {
        if (offset < use->stages.items[i].duration)
            return use->stages.items[i].demand;
        offset -= use->stages.items[i].duration;
    }
    return 0;
}

static int64_t demand_at(const struct job *job, const char *pool, int64_t time)
{
    if (job->held.start == NO_TIME || time < job->held.start || time >= job->held.end)
        return 0;
    return option_demand(job_option(job), pool, time - job->held.start);
}

/* What the jobs hold, but for one. With a client, only its promises count. */
static int64_t load_at(const struct world *world, size_t pool, int64_t time, int64_t but,
                       const char *client)
{
    int64_t load = 0;
    for (const struct job *job = world->jobs; job < world->jobs + world->job_count; job++)
        if (job->id != but && (!client || (job_is_promised(job) && !strcmp(job->client, client))))
            load += demand_at(job, world->pools[pool].name, time);
    return load;
}

static bool is_limited(const struct world *world, const struct job *job)
{
    return strcmp(job->client, world->quota.client) == 0;
}

/* Whether the job may hold this much at a time, given what its promise covers already. */
static bool has_room(const struct model *model, const struct job *job, size_t pool, int64_t time,
                     int64_t demand)
{
    const struct world *world = &model->world;
    int64_t capacity = model->capacity[pool][model_second(time)];
    if (demand <= demand_at(world_job(world, job->id), world->pools[pool].name, time))
        return true;
    return demand + load_at(world, pool, time, job->id, NULL) <= capacity &&
           (!is_limited(world, job) ||
            2 * (demand + load_at(world, pool, time, job->id, job->client)) <= capacity);
}

static bool option_could_start(const struct model *model, const struct job *job,
                               const struct job_option *option)
{
    const struct world *world = &model->world;
    int64_t late = world->now_ms % 1000 != 0;
    int64_t length = uses_length(&option->uses) + late;
    bool fits = world_now(world) + length <= job->held.end;
    for (size_t pool = 0; pool < model->pool_count; pool++) {
        const char *name = world->pools[pool].name;
        for (int64_t offset = 0; fits && offset < length; offset++)
            fits = has_room(model, job, pool, world_now(world) + offset,
                            max64(option_demand(option, name, offset),
                                  option_demand(option, name, offset - late)));
    }
    return fits;
}

bool model_could_start(const struct model *model, const struct job *job)
{
    return job->state == JOB_ADMITTED && job->terms.release <= world_now(&model->world) &&
           !job_option(job)->volume && option_could_start(model, job, job_option(job));
}

static bool same_promise(const struct model *model, const struct job *a, const struct job *b)
{
    bool same = a->held.start == b->held.start && a->held.end == b->held.end;
    for (size_t pool = 0; pool < model->pool_count; pool++)
        for (int64_t time = a->held.start; same && time < a->held.end; time++)
            same = demand_at(a, model->world.pools[pool].name, time) ==
                   demand_at(b, model->world.pools[pool].name, time);
    return same;
}

static void check_new_room(const struct model *model, const struct job *job)
{
    const struct world *world = &model->world;
    for (size_t pool = 0; pool < model->pool_count; pool++)
        for (int64_t time = max64(job->held.start, world_now(world)); time < job->held.end; time++)
            assert_true(
                has_room(model, job, pool, time, demand_at(job, world->pools[pool].name, time)));
}

static void check_pour(const struct job *job, int64_t extra_seconds)
{
    const struct job_option *option = job_option(job);
    for (size_t use = 0; option->volume && use < option->uses.count; use++) {
        const struct stages *stages = &option->uses.items[use].stages;
        for (size_t i = 0; i < stages->count; i++)
            assert_in_range(stages->items[i].demand, 1,
                            i ? stages->items[i - 1].demand : option->max_demand);
        assert_int_equal((int64_t)stages_area(stages),
                         option->volume + extra_seconds * stages->items[0].demand);
    }
}

static void check_limits(const struct world *world, const struct job *job)
{
    double spent = job_option(job)->weight;
    int64_t live = 0;
    for (const struct job *other = world->jobs; other < world->jobs + world->job_count; other++)
        live += is_limited(world, other) && other->closed == NO_TIME;
    for (size_t i = 0; i + 1 < world->spending_count; i++)
        if (world->spendings[i].time >= world_now(world) - world->quota.weight_budget.period &&
            world->spendings[i].time <= world_now(world))
            spent += world->spendings[i].weight;
    assert_true(live <= world->quota.max_live);
    assert_true(job->held.end - job->held.start <= world->quota.max_duration);
    assert_true(world->spendings[world->spending_count - 1].weight == job_option(job)->weight);
    assert_true(spent <= world->quota.weight_budget.weight);
}

static void check_start(struct model *model, const struct job *job, const struct job *before)
{
    const struct world *world = &model->world;
    const struct client_view *client = &model->clients[job->id];
    assert_true(job->held.start <= client->latest_start);
    if (job->held.start == before->held.start) {
        assert_true(same_promise(model, job, before));
        return;
    }
    model->seen[CHANGE_COUNT]++;
    assert_true(job->id == model->named_job || client->haste == HASTE_START);
    assert_int_equal(job->held.start, world_now(world));
    assert_true(job->held.end <= before->held.end);
    assert_true(job_option(job)->weight == job_option(before)->weight);
    const struct job_option *asked = &before->terms.options.items[job->option];
    assert_true(job->held.end * 1000 >= world->now_ms + option_shortest(asked) * 1000);
    check_pour(job, world->now_ms % 1000 != 0);
    check_new_room(model, job);
}

static void check_placed(struct model *model, const struct job *job, enum change change)
{
    const struct world *world = &model->world;
    model->clients[job->id].latest_start = job->held.start;
    if (change != CHANGE_MOVED)
        check_new_room(model, job);
    if (change == CHANGE_MODIFIED)
        return;
    assert_true(job->held.start * 1000 >= world->now_ms + (job->window || change == CHANGE_MOVED));
    check_pour(job, 0);
    if (change == CHANGE_ADMITTED && is_limited(world, job) && world->now_ms >= model->furthest_ms)
        check_limits(world, job);
}

static bool is_abandoned(const struct job *job)
{
    return job->verdict && job->verdict->reason == REASON_ABANDONED;
}

void model_check_change(struct world *world, const struct job *job, enum change change)
{
    struct model *model = (struct model *)world;
    const struct job *before = world_job(world, job->id);
    model->seen[change]++;
    assert_in_range(job->id, 1, MOST_JOBS - 1);
    assert_int_equal(before->closed, NO_TIME);
    if (job_is_promised(job))
        assert_true(job->held.start >= job->terms.release && job->held.end <= job->terms.deadline);
    if (change == CHANGE_SUBMITTED)
        model->clients[job->id].renewed_ms = world->now_ms;
    else if (is_abandoned(job))
        assert_true(job->keepalive > 0 &&
                    world->now_ms >= model->clients[job->id].renewed_ms + job->keepalive * 1000);
    else if (change == CHANGE_STARTED)
        check_start(model, job, before);
    else if (change == CHANGE_ADMITTED || change == CHANGE_REJECTED)
        assert_int_equal(before->state, JOB_PENDING);
    else if (change == CHANGE_MOVED || change == CHANGE_REVOKED)
        assert_true(model->forcing && (change == CHANGE_REVOKED || before->state == JOB_ADMITTED));
    else if (job->id != model->named_job)
        assert_true(same_promise(model, job, before));
    if (change == CHANGE_ADMITTED || change == CHANGE_MOVED ||
        (change == CHANGE_MODIFIED && job_is_promised(job) && job->id == model->named_job))
        check_placed(model, job, change);
}

/* The ledger lacks exactly what the jobs hold, and more only while room is kept for a client. */
static void check_capacity(const struct model *model, size_t pool)
{
    const struct world *world = &model->world;
    const struct profile *ledger = planner_pool(world->planner, pool).free;
    bool may_keep_room = world->now_ms < model->last_ready_ms + KEPT_MS;
    for (int64_t time = world_now(world); time < world_now(world) + 2L * HORIZON; time++) {
        int64_t capacity = model->capacity[pool][model_second(time)];
        int64_t unheld = capacity - load_at(world, pool, time, 0, NULL);
        assert_int_equal(capacity_at(&world->capacities[pool], time), capacity);
        assert_true(load_at(world, pool, time, 0, "free") +
                        load_at(world, pool, time, 0, "limited") <=
                    capacity);
        assert_true(may_keep_room ? profile_at(ledger, time) <= unheld
                                  : profile_at(ledger, time) == unheld);
    }
}

/* A job may get too few items only after a clock step back; no two ever share one. */
static void check_items(const struct model *model)
{
    const struct world *world = &model->world;
    const struct pool_settings *pool = &world->pools[POOL_WITH_ITEMS];
    bool is_held[CAPACITY] = {0};
    for (const struct job *job = world->jobs; job < world->jobs + world->job_count; job++) {
        const struct uses *uses = &job_option(job)->uses;
        const struct use *use = job->state == JOB_RUNNING ? uses_find(uses, pool->name) : NULL;
        assert_int_equal(job->items != NULL, use != NULL);
        if (!use || !job->items)
            continue;
        const struct words *items = &job->items[use - uses->items];
        if (model->furthest_ms == 0)
            assert_int_equal(items->count, use->stages.items[job->stage].demand);
        for (size_t i = 0; i < items->count; i++) {
            size_t item = words_find(&pool->items, items->items[i]);
            assert_true(item < CAPACITY && !is_held[item]);
            is_held[item] = true;
        }
    }
}

static void check_answer_is_not_late(const struct model *model, const struct job *job)
{
    int64_t disturbed_ms = max64(model->disturbed_ms, job->submitted * 1000 + 999);
    int64_t wanted = job->decide_by == NO_TIME ? 0 : min64(job->decide_by, job->terms.deadline);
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
        assert_true(live->state == job->state && same_promise(model, live, job));
        if (job->keepalive)
            assert_true(world->now_ms <=
                        max64(model->disturbed_ms, model->clients[job->id].renewed_ms) +
                            job->keepalive * 1000);
        if (job->state == JOB_PENDING)
            check_answer_is_not_late(model, job);
        else
            assert_true(world_now(world) <
                        (job->state == JOB_ADMITTED ? job->held.start : job->held.end));
    }
}

void model_check_state(const struct model *model)
{
    for (size_t pool = 0; pool < model->pool_count; pool++)
        check_capacity(model, pool);
    if (model->pool_count > POOL_WITH_ITEMS)
        check_items(model);
    check_jobs(model);
}
