#include "tests/unit/solver_truth.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/timeline/room.h"

struct brute_force {
    const struct instance *instance;
    int64_t origin;
    int64_t free[CASE_RESOURCES][CASE_SECONDS];
};

/* A job that has started, and has `left` of any volume to move at no more than `ceiling`. */
struct running {
    size_t job;
    const struct job_option *option;
    int64_t start;
    int64_t left;
    int64_t ceiling;
};

static double best_from(struct brute_force *search, size_t job);

/* Takes (-1) or gives back (+1) one second of a job. Returns whether it had room. */
static bool change_second(struct brute_force *search, struct running running, int64_t second,
                          int64_t rate, int sign)
{
    bool fits = true;
    for (size_t u = 0; u < running.option->uses.count; u++) {
        const struct use *use = &running.option->uses.items[u];
        int64_t demand =
            rate ? rate
                 : use->stages.items[stages_index_at(&use->stages, second - running.start)].demand;
        fits &= demand == 0 || demand <= search->free[use->resource][second];
        search->free[use->resource][second] += sign * demand;
    }
    return fits;
}

static double best_running(struct brute_force *search, struct running running, int64_t second)
{
    const struct job_option *option = running.option;
    int64_t elapsed = second - running.start;
    if (option->volume ? running.left == 0 : elapsed == uses_length(&option->uses))
        return option->weight + best_from(search, running.job + 1);
    double best = -INFINITY;
    if (search->origin + second >= search->instance->jobs[running.job].deadline ||
        (option->max_length && elapsed == option->max_length))
        return best;
    for (int64_t rate = option->volume > 0; rate <= min64(running.left, running.ceiling); rate++) {
        struct running next = {running.job, option, running.start, running.left - rate, rate};
        if (change_second(search, running, second, rate, -1))
            best = fmax(best, best_running(search, next, second + 1));
        change_second(search, running, second, rate, +1);
    }
    return best;
}

static double best_from(struct brute_force *search, size_t job)
{
    if (job == search->instance->job_count)
        return 0;
    const struct terms *terms = &search->instance->jobs[job];
    double best = best_from(search, job + 1);
    for (size_t k = 0; k < terms->options.count; k++) {
        const struct job_option *option = &terms->options.items[k];
        for (int64_t start = terms->release - search->origin; start < CASE_SECONDS; start++) {
            struct running running = {job, option, start, option->volume, option->max_demand};
            best = fmax(best, best_running(search, running, start));
        }
    }
    return best;
}

double truth_optimum(const struct instance *instance, int64_t origin)
{
    struct brute_force search = {.instance = instance, .origin = origin};
    for (size_t r = 0; r < instance->resource_count; r++)
        for (int64_t second = 0; second < CASE_SECONDS; second++)
            search.free[r][second] = profile_at(instance->free[r], origin + second);
    return best_from(&search, 0);
}

static bool is_valid_pour(const struct job_option *option, const struct stages *stages)
{
    for (size_t k = 0; k < stages->count; k++)
        if (stages->items[k].demand > (k ? stages->items[k - 1].demand : option->max_demand))
            return false;
    return stages_area(stages) == (double)option->volume &&
           (!option->max_length || stages_length(stages) <= option->max_length);
}

/* What the solution leaves free, as an instance with no jobs. */
static struct instance replay(const struct instance *instance, const struct solution *solution,
                              bool *feasible)
{
    struct instance left = {.free = xcalloc(instance->resource_count, sizeof *left.free),
                            .resource_count = instance->resource_count};
    for (size_t r = 0; r < left.resource_count; r++)
        left.free[r] = instance->free[r] ? profile_copy(instance->free[r]) : NULL;
    struct room room = {left.free, NULL};
    double weight = 0;
    *feasible = solution->count == instance->job_count;
    for (size_t i = 0; i < solution->count; i++) {
        const struct terms *job = &instance->jobs[i];
        const struct placement *placement = &solution->placements[i];
        if (!placement->admitted)
            continue;
        const struct job_option *option = placement_option(placement, job);
        *feasible &= option->weight > 0 && placement->start >= job->release &&
                     placement_end(placement, job) <= job->deadline &&
                     room_admits(&room, job, placement) &&
                     (!option->volume || is_valid_pour(option, &placement->poured));
        room_take(&room, job, placement);
        weight += option->weight;
    }
    *feasible &= weight == solution->weight;
    return left;
}

bool truth_is_feasible(const struct instance *instance, const struct solution *solution)
{
    bool feasible = false;
    struct instance left = replay(instance, solution, &feasible);
    case_free(&left);
    return feasible;
}

static double heaviest_that_fits(const struct room *room, const struct terms *job)
{
    struct placement placement = room_place(room, job);
    double weight = placement.admitted ? placement_option(&placement, job)->weight : 0;
    placement_free(&placement);
    return weight;
}

bool truth_has_room_for_more(const struct instance *instance, const struct solution *solution)
{
    bool feasible = false;
    struct instance left = replay(instance, solution, &feasible);
    bool found = false;
    for (size_t i = 0; i < solution->count && !found; i++)
        found = !solution->placements[i].admitted &&
                heaviest_that_fits(&(struct room){left.free, NULL}, &instance->jobs[i]) > 0;
    case_free(&left);
    return found;
}

bool truth_could_do_better(const struct instance *instance, const struct solution *solution)
{
    bool feasible = false;
    struct instance left = replay(instance, solution, &feasible);
    struct room room = {left.free, NULL};
    bool found = false;
    for (size_t i = 0; i < solution->count && !found; i++) {
        const struct terms *job = &instance->jobs[i];
        const struct placement *placement = &solution->placements[i];
        if (!placement->admitted)
            continue;
        struct job_option option = option_copy(placement_option(placement, job));
        option_adopt_pour(&option, &placement->poured);
        room_give_back(&room, job, placement);
        found =
            room_earliest(&room, &option.uses, job->release, job->deadline) < placement->start ||
            heaviest_that_fits(&room, job) > option.weight;
        room_take(&room, job, placement);
        uses_free(&option.uses);
    }
    case_free(&left);
    return found;
}
