#include "tests/unit/solver_cases.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/timeline/room.h"

struct instance case_new(int64_t capacity)
{
    return (struct instance){.free = profile_new(capacity)};
}

void case_free(struct instance *instance)
{
    for (size_t i = 0; i < instance->job_count; i++)
        shape_free(&instance->jobs[i].shape);
    for (size_t i = 0; i < instance->share_count; i++)
        profile_free(instance->shares[i]);
    profile_free(instance->free);
    free(instance->shares);
    free(instance->jobs);
}

struct solver_job *case_add(struct instance *instance, int64_t release, int64_t deadline,
                            double weight, const int64_t *pairs)
{
    instance->jobs = xresize(instance->jobs, instance->job_count + 1, sizeof *instance->jobs);
    struct solver_job *job = &instance->jobs[instance->job_count++];
    *job = (struct solver_job){.release = release, .deadline = deadline, .weight = weight};
    for (; pairs && *pairs; pairs += 2)
        stages_append(&job->shape.stages, (struct stage){pairs[0], pairs[1]});
    return job;
}

size_t case_add_share(struct instance *instance, int64_t limit)
{
    instance->shares =
        xresize(instance->shares, instance->share_count + 1, sizeof *instance->shares);
    instance->shares[instance->share_count] = profile_new(limit);
    return ++instance->share_count;
}

struct instance case_example(void)
{
    struct instance instance = case_new(100);
    case_add(&instance, 0, 8, 5, STAGES(1, 90, 2, 60, 1, 20));
    case_add(&instance, 2, 10, 4, STAGES(2, 80, 1, 50, 2, 20, 1, 10));
    case_add(&instance, 1, 10, 3, STAGES(3, 70, 1, 60));
    case_add(&instance, 2, 9, 2, STAGES(2, 60, 2, 30, 2, 20));
    return instance;
}

struct instance case_trap(void)
{
    struct instance instance = case_new(1000);
    case_add(&instance, 0, 21, 100, STAGES(21, 1));
    for (int64_t time = 1; time <= 20; time++)
        case_add(&instance, time, time + 1, 99, STAGES(1, 1000));
    return instance;
}

struct instance case_long_tails(void)
{
    struct instance instance = case_new(1000);
    for (int64_t time = 0; time < 20; time++)
        case_add(&instance, time, time + 21, 2, STAGES(1, 1000, 20, 1));
    for (int64_t time = 0; time < 20; time++)
        case_add(&instance, time, time + 1, 1, STAGES(1, 1000));
    return instance;
}

static bool one_in(struct rng *rng, uint64_t count)
{
    return rng_below(rng, count) == 0;
}

static void add_stages(struct solver_job *job, struct rng *rng, int64_t longest, int64_t highest,
                       bool may_rise)
{
    for (int64_t count = rng_between(rng, 1, 3); count > 0; count--) {
        struct stage stage = {rng_between(rng, 1, longest), rng_between(rng, 1, highest)};
        stages_append(&job->shape.stages, stage);
        highest = may_rise ? highest : stage.demand;
    }
}

static void add_promise(struct profile *free, struct rng *rng, int64_t origin, int64_t seconds,
                        int64_t most)
{
    int64_t from = origin + rng_between(rng, 0, seconds);
    int64_t to = from + rng_between(rng, 1, seconds / 3);
    profile_add(free, from, to, -rng_between(rng, 1, most));
}

struct instance case_tiny(struct rng *rng, int64_t origin)
{
    bool volumes = one_in(rng, 4);
    bool rises = one_in(rng, 3);
    double weight_unit = one_in(rng, 3) ? 0.37 : 1;
    int64_t capacity = volumes ? 4 : one_in(rng, 3) ? DEMAND_MAX : 10;
    struct instance instance = case_new(capacity);
    while (one_in(rng, 2))
        add_promise(instance.free, rng, origin, CASE_SECONDS, capacity);
    if (one_in(rng, 3)) {
        case_add_share(&instance, capacity);
        case_add_share(&instance, rng_between(rng, capacity / 2, capacity));
        add_promise(instance.shares[0], rng, origin, CASE_SECONDS, capacity);
    }
    for (int64_t count = rng_between(rng, 0, volumes ? 4 : 6); count > 0; count--) {
        int64_t release = origin + rng_between(rng, 0, 4);
        int64_t deadline = release + rng_between(rng, 1, volumes ? 5 : CASE_SECONDS - 4);
        struct solver_job *job = case_add(&instance, release, deadline,
                                          weight_unit * (double)rng_between(rng, 1, 9), NULL);
        job->share = rng_below(rng, instance.share_count + 1);
        if (volumes && !one_in(rng, 3)) {
            job->shape.volume = rng_between(rng, 1, 9);
            job->shape.max_demand = rng_between(rng, 1, 5);
        } else {
            add_stages(job, rng, 2, capacity, rises);
        }
    }
    return instance;
}

struct brute_force {
    const struct instance *instance;
    int64_t origin;
    int64_t free[3][CASE_SECONDS];
};

static double best_from(struct brute_force *search, size_t index);

static int64_t demand_at(const struct stages *stages, int64_t offset)
{
    size_t stage = stages_index_at(stages, offset);
    return stage < stages->count ? stages->items[stage].demand : 0;
}

/* Runs job `index` on from `second`, with `left` still to move at no more than `ceiling`. */
static double best_running(struct brute_force *search, size_t index, int64_t start, int64_t second,
                           int64_t left, int64_t ceiling)
{
    const struct solver_job *job = &search->instance->jobs[index];
    int64_t fixed = demand_at(&job->shape.stages, second - start);
    if (fixed == 0 && left == 0)
        return job->weight + best_from(search, index + 1);
    double best = -INFINITY;
    if (search->origin + second >= job->deadline)
        return best;
    for (int64_t rate = fixed ? fixed : 1; rate <= (fixed ? fixed : min64(left, ceiling)); rate++) {
        if (rate > search->free[0][second] || rate > search->free[job->share][second])
            break;
        search->free[0][second] -= rate;
        search->free[job->share][second] -= job->share ? rate : 0;
        best = fmax(best,
                    best_running(search, index, start, second + 1, fixed ? 0 : left - rate, rate));
        search->free[0][second] += rate;
        search->free[job->share][second] += job->share ? rate : 0;
    }
    return best;
}

static double best_from(struct brute_force *search, size_t index)
{
    if (index == search->instance->job_count)
        return 0;
    const struct solver_job *job = &search->instance->jobs[index];
    double best = best_from(search, index + 1);
    for (int64_t start = job->release - search->origin; start < CASE_SECONDS; start++)
        best = fmax(best, best_running(search, index, start, start, job->shape.volume,
                                       job->shape.max_demand));
    return best;
}

double case_optimum(const struct instance *instance, int64_t origin)
{
    struct brute_force search = {.instance = instance, .origin = origin};
    for (size_t r = 0; r <= instance->share_count; r++)
        for (int64_t second = 0; second < CASE_SECONDS; second++)
            search.free[r][second] =
                profile_at(r ? instance->shares[r - 1] : instance->free, origin + second);
    return best_from(&search, 0);
}

struct instance case_crowd(struct rng *rng, size_t jobs, int64_t longest, bool varied)
{
    int64_t seconds = longest * ((int64_t)jobs / 6 + 3);
    struct instance instance = case_new(50);
    for (int i = 0; varied && i < 2; i++) {
        add_promise(instance.free, rng, 0, seconds, 30);
        case_add_share(&instance, 20);
    }
    for (size_t i = 0; i < jobs; i++) {
        int64_t release = rng_between(rng, 0, seconds);
        int64_t deadline = release + rng_between(rng, longest, 8 * longest);
        struct solver_job *job =
            case_add(&instance, release, deadline, (double)rng_between(rng, 1, 50), NULL);
        job->share = rng_below(rng, instance.share_count + 1);
        if (varied && longest > 2 && one_in(rng, 40)) {
            job->shape.volume = rng_between(rng, 1, 40 * longest);
            job->shape.max_demand = rng_between(rng, 10, 40);
        } else {
            add_stages(job, rng, longest, 40, varied);
        }
    }
    return instance;
}

/* A copy of an instance's capacity, with no jobs. */
static struct instance capacity_of(const struct instance *instance)
{
    struct instance left = {.free = profile_copy(instance->free),
                            .share_count = instance->share_count};
    left.shares = xcalloc(left.share_count, sizeof *left.shares);
    for (size_t i = 0; i < left.share_count; i++)
        left.shares[i] = profile_copy(instance->shares[i]);
    return left;
}

static struct room room_of(const struct instance *left, const struct solver_job *job)
{
    return (struct room){left->free, job->share ? left->shares[job->share - 1] : NULL, NULL};
}

static bool is_valid_pouring(const struct shape *shape, const struct stages *stages)
{
    for (size_t k = 0; k < stages->count; k++)
        if (stages->items[k].demand > (k ? stages->items[k - 1].demand : shape->max_demand))
            return false;
    return stages_area(stages) == (double)shape->volume;
}

static bool take_all(const struct instance *instance, const struct solution *solution,
                     struct instance *left)
{
    bool feasible = solution->count == instance->job_count;
    double weight = 0;
    for (size_t i = 0; i < solution->count; i++) {
        const struct solver_job *job = &instance->jobs[i];
        const struct placement *placement = &solution->placements[i];
        const struct stages *stages = placement_stages(placement, job);
        struct room room = room_of(left, job);
        if (!placement->admitted)
            continue;
        feasible &= placement->start >= job->release &&
                    placement->start + stages_length(stages) <= job->deadline &&
                    room_fits(&room, placement->start, stages) &&
                    (!job->shape.volume || is_valid_pouring(&job->shape, stages));
        room_take(&room, placement->start, stages);
        weight += job->weight;
    }
    return feasible && weight == solution->weight;
}

bool solution_is_feasible(const struct instance *instance, const struct solution *solution)
{
    struct instance left = capacity_of(instance);
    bool feasible = take_all(instance, solution, &left);
    case_free(&left);
    return feasible;
}

bool solution_has_room_for_more(const struct instance *instance, const struct solution *solution)
{
    struct instance left = capacity_of(instance);
    take_all(instance, solution, &left);
    bool found = false;
    for (size_t i = 0; i < solution->count && !found; i++) {
        const struct solver_job *job = &instance->jobs[i];
        struct room room = room_of(&left, job);
        struct stages poured = {0};
        found = !solution->placements[i].admitted &&
                room_place(&room, &job->shape, job->release, job->deadline, &poured) != TIME_NEVER;
        stages_free(&poured);
    }
    case_free(&left);
    return found;
}

bool solution_could_start_earlier(const struct instance *instance, const struct solution *solution)
{
    struct instance left = capacity_of(instance);
    take_all(instance, solution, &left);
    bool found = false;
    for (size_t i = 0; i < solution->count && !found; i++) {
        const struct solver_job *job = &instance->jobs[i];
        const struct placement *placement = &solution->placements[i];
        const struct stages *stages = placement_stages(placement, job);
        struct room room = room_of(&left, job);
        if (!placement->admitted)
            continue;
        room_give_back(&room, placement->start, stages);
        found = room_earliest(&room, stages, job->release, job->deadline) < placement->start;
        room_take(&room, placement->start, stages);
    }
    case_free(&left);
    return found;
}
