#include "daemon/solver/solver.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/alloc.h"
#include "common/room.h"
#include "daemon/solver/check.h"
#include "daemon/solver/order.h"

static double rank(const struct solver_job *job, enum algorithm rule)
{
    switch (rule) {
    case ALGORITHM_GREEDY_WEIGHT:
        return -job->weight;
    case ALGORITHM_GREEDY_AREA:
        return shape_area(&job->shape);
    case ALGORITHM_GREEDY_RELEASE:
        return (double)job->release;
    default:
        return -job->weight / shape_area(&job->shape);
    }
}

static void place(const struct instance *instance, struct profile **free, size_t index,
                  const struct placement *earlier, struct solution *solution)
{
    const struct solver_job *job = &instance->jobs[index];
    struct placement *placement = &solution->placements[index];
    struct room room = {free[0], job->share ? free[job->share] : NULL, NULL};
    if (placement->admitted || (earlier && !earlier->admitted))
        return;
    int64_t release = earlier ? max64(earlier->start, job->release) : job->release;
    placement->start = room_place(&room, &job->shape, release, job->deadline, &placement->poured);
    placement->admitted = placement->start != TIME_NEVER;
    if (!placement->admitted)
        return;
    room_take(&room, placement->start, placement_stages(placement, job));
    solution->weight += job->weight;
}

static struct solution greedy(const struct instance *instance, enum algorithm rule,
                              const struct placement *earlier)
{
    size_t count = instance->job_count;
    struct solution solution = {.placements = xcalloc(count, sizeof(struct placement)), count};
    struct profile **left = xcalloc(instance->share_count + 1, sizeof *left);
    for (size_t i = 0; i <= instance->share_count; i++)
        left[i] = profile_copy(i ? instance->shares[i - 1] : instance->free);
    struct ranked *order = xcalloc(count, sizeof *order);
    for (size_t i = 0; i < count; i++) {
        order[i] = (struct ranked){order_key(rank(&instance->jobs[i], rule)), i};
        solution.bound += instance->jobs[i].weight;
    }
    order_sort(order, count);
    for (size_t i = 0; earlier && i < count; i++)
        place(instance, left, order[i].index, &earlier[order[i].index], &solution);
    for (size_t i = 0; i < count; i++)
        place(instance, left, order[i].index, NULL, &solution);
    for (size_t i = 0; i <= instance->share_count; i++)
        profile_free(left[i]);
    free(left);
    free(order);
    return solution;
}

void solver_solve(const struct instance *instance, const struct solver_options *options,
                  struct solution *solution)
{
    *solution =
        greedy(instance, options->algorithm, options->move_little ? options->earlier_plan : NULL);
    for (int rule = ALGORITHM_GREEDY_WEIGHT;
         options->algorithm == ALGORITHM_BEST && rule <= ALGORITHM_GREEDY_RELEASE; rule++) {
        struct solution other = greedy(instance, (enum algorithm)rule, NULL);
        if (other.weight > solution->weight) {
            solution_free(solution);
            *solution = other;
        } else {
            solution_free(&other);
        }
    }
    solution->optimal = solution->weight >= solution->bound;
    const char *fault = check_schedule(instance, solution->placements);
    if (!fault)
        return;
    snprintf(solution->trouble, sizeof solution->trouble, "the checker refused a plan: %s", fault);
    for (size_t i = 0; i < solution->count; i++)
        solution->placements[i].admitted = false;
    solution->weight = 0;
    solution->optimal = false;
}

void solution_free(struct solution *solution)
{
    for (size_t i = 0; i < solution->count; i++)
        stages_free(&solution->placements[i].poured);
    free(solution->placements);
    *solution = (struct solution){0};
}
