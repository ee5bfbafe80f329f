#include "daemon/solver/clearing.h"

#include <float.h>
#include <math.h>

#define ROUNDINGS_PER_TERM 4

static double free_area(const struct problem *problem)
{
    const struct supply *pool = &problem->supplies[0];
    double area = 0;
    for (size_t i = 0; i < pool->count; i++) {
        int64_t end = i + 1 < pool->count ? pool->steps[i + 1].time : problem->span;
        area += (double)pool->steps[i].value * (double)(end - pool->steps[i].time);
    }
    return area;
}

struct clearing clearing_of(const struct problem *problem, const struct ranked *by_ratio)
{
    double room = free_area(problem);
    double taken = 0;
    double rate = 0;
    size_t terms = problem->count + problem->supplies[0].count;
    for (size_t i = 0; i < problem->count && taken <= room; i++) {
        const struct task *task = &problem->tasks[by_ratio[i].index];
        taken += task->area;
        rate = taken > room ? task->weight / task->area : 0;
    }
    double bound = rate * room;
    for (size_t i = 0; i < problem->count; i++) {
        bound += fmax(0, problem->tasks[i].weight - rate * problem->tasks[i].area);
        terms += problem->tasks[i].shape.stages.count;
    }
    bound += ROUNDINGS_PER_TERM * (double)terms * DBL_EPSILON * problem->total_weight;
    return (struct clearing){rate, fmin(bound, problem->total_weight)};
}
