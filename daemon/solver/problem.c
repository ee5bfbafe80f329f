#include "daemon/solver/problem.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/solver/check.h"

#define SOLVED_TOLERANCE 1e-12
#define EXACT_INTEGERS_END 0x1p53 /* in a double */

/* Past these, a list of steps is faster or smaller than one cell a tick. */
enum {
    DENSE_MEAN_LENGTH = 200,
    DENSE_TICKS_PER_TASK = 100,
    DENSE_TICKS_ANYWAY = 4096,
    DENSE_CELLS_MAX = 1 << 24,
    CELL_ALIGNMENT = 16,
};

static int64_t gcd(int64_t a, int64_t b)
{
    while (a != 1 && b != 0) {
        int64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static struct task task_from(const struct solver_job *job, size_t index)
{
    return (struct task){.release = job->release,
                         .deadline = min64(job->deadline, job->release + 2 * TIME_MAX),
                         .length = shape_shortest(&job->shape),
                         .share = job->share,
                         .weight = job->weight,
                         .shape = job->shape,
                         .job = index};
}

static void gather_tasks(struct problem *problem, const struct instance *instance)
{
    problem->tasks = xresize(NULL, instance->job_count, sizeof *problem->tasks);
    for (size_t i = 0; i < instance->job_count; i++) {
        struct task task = task_from(&instance->jobs[i], i);
        if (task_last_start(&task) < task.release)
            continue;
        problem->origin = problem->count ? min64(problem->origin, task.release) : task.release;
        problem->tasks[problem->count++] = task;
    }
    for (size_t i = 0; i < problem->count; i++)
        problem->span = max64(problem->span, problem->tasks[i].deadline - problem->origin);
}

static struct supply supply_from(const struct problem *problem, const struct profile *free)
{
    struct supply supply = {0};
    size_t count = profile_steps(free, problem->origin, problem->origin + max64(problem->span, 1),
                                 SIZE_MAX, &supply.steps);
    for (size_t i = 0; i < count; i++) {
        struct step step = {supply.steps[i].time - problem->origin,
                            max64(supply.steps[i].value, 0)};
        if (i == 0 || step.value != supply.steps[supply.count - 1].value)
            supply.steps[supply.count++] = step;
        supply.peak = max64(supply.peak, step.value);
    }
    return supply;
}

/* Numbers the shares that some task uses from 1. */
static void gather_supplies(struct problem *problem, const struct instance *instance)
{
    size_t *resource_of = xcalloc(instance->share_count + 1, sizeof *resource_of);
    problem->supplies = xcalloc(instance->share_count + 1, sizeof *problem->supplies);
    problem->supplies[problem->resources++] = supply_from(problem, instance->free);
    for (size_t i = 0; i < problem->count; i++) {
        size_t share = problem->tasks[i].share;
        if (share && !resource_of[share]) {
            resource_of[share] = problem->resources;
            problem->supplies[problem->resources++] =
                supply_from(problem, instance->shares[share - 1]);
        }
        problem->tasks[i].share = resource_of[share];
    }
    free(resource_of);
}

static bool could_fit(const struct problem *problem, struct task *task)
{
    int64_t room = min64(problem->supplies[0].peak, problem->supplies[task->share].peak);
    if (!task->shape.volume || room == 0)
        return room > 0 && stages_peak(&task->shape.stages) <= room;
    task->shape.max_demand = min64(min64(task->shape.max_demand, task->shape.volume), room);
    task->length = shape_shortest(&task->shape);
    return task_last_start(task) >= task->release;
}

static void drop_oversized(struct problem *problem)
{
    size_t kept = 0;
    for (size_t i = 0; i < problem->count; i++) {
        if (!could_fit(problem, &problem->tasks[i]))
            continue;
        problem->has_volumes |= problem->tasks[i].shape.volume != 0;
        problem->tasks[kept++] = problem->tasks[i];
    }
    problem->count = kept;
}

/* The solver chooses the stages of a job by volume, so one such job keeps both units at 1. */
static void choose_units(struct problem *problem, const struct placement *earlier_plan)
{
    int64_t tick = problem->has_volumes;
    int64_t unit = problem->has_volumes;
    for (size_t i = 0; i < problem->count; i++) {
        const struct task *task = &problem->tasks[i];
        const struct placement *earlier = earlier_plan ? &earlier_plan[task->job] : NULL;
        tick = gcd(tick, task->release - problem->origin);
        if (earlier && earlier->admitted && earlier->start > task->release)
            tick = gcd(tick, earlier->start - task->release);
        for (size_t k = 0; k < task->shape.stages.count; k++) {
            tick = gcd(tick, task->shape.stages.items[k].duration);
            unit = gcd(unit, task->shape.stages.items[k].demand);
        }
    }
    for (size_t r = 0; r < problem->resources; r++) {
        for (size_t i = 0; i < problem->supplies[r].count; i++) {
            tick = gcd(tick, problem->supplies[r].steps[i].time);
            unit = gcd(unit, problem->supplies[r].steps[i].value);
        }
    }
    problem->tick = max64(tick, 1);
    problem->unit = max64(unit, 1);
}

static void scale_task(const struct problem *problem, struct task *task, struct stage *store)
{
    task->release = (task->release - problem->origin) / problem->tick;
    task->deadline = (task->deadline - problem->origin) / problem->tick;
    task->length /= problem->tick;
    for (size_t k = 0; k < task->shape.stages.count; k++) {
        struct stage stage = task->shape.stages.items[k];
        store[k] = (struct stage){stage.duration / problem->tick, stage.demand / problem->unit};
        task->rises |= k > 0 && store[k].demand > store[k - 1].demand;
    }
    task->shape.stages.items = store;
    task->area = shape_area(&task->shape);
}

static void scale(struct problem *problem)
{
    size_t stages = 0;
    for (size_t i = 0; i < problem->count; i++)
        stages += problem->tasks[i].shape.stages.count;
    struct stage *store = problem->stage_store = xresize(NULL, stages, sizeof *store);
    for (size_t i = 0; i < problem->count; i++) {
        scale_task(problem, &problem->tasks[i], store);
        store += problem->tasks[i].shape.stages.count;
    }
    problem->span = divide_up(problem->span, problem->tick);
    for (size_t r = 0; r < problem->resources; r++) {
        struct supply *supply = &problem->supplies[r];
        supply->peak /= problem->unit;
        for (size_t i = 0; i < supply->count; i++) {
            supply->steps[i].time /= problem->tick;
            supply->steps[i].value /= problem->unit;
        }
    }
}

static void sum_weights(struct problem *problem)
{
    bool whole = true;
    for (size_t i = 0; i < problem->count; i++) {
        problem->total_weight += problem->tasks[i].weight;
        whole &= problem->tasks[i].weight == floor(problem->tasks[i].weight);
    }
    problem->whole_weights = whole && problem->total_weight < EXACT_INTEGERS_END;
}

static bool suits_cells(const struct problem *problem)
{
    double ticks = 0;
    for (size_t i = 0; i < problem->count; i++)
        ticks += (double)problem->tasks[i].length;
    for (size_t r = 0; r < problem->resources; r++)
        if (problem->supplies[r].peak > INT16_MAX)
            return false;
    double count = (double)problem->count;
    double cells = (double)problem->span * (double)problem->resources;
    return !problem->has_volumes && ticks <= fmin(DENSE_MEAN_LENGTH * count, DENSE_CELLS_MAX) &&
           cells <= fmin(DENSE_TICKS_PER_TASK * count + DENSE_TICKS_ANYWAY, DENSE_CELLS_MAX);
}

static size_t padded_length(const struct task *task)
{
    return (size_t)divide_up(task->length, CELL_ALIGNMENT) * CELL_ALIGNMENT;
}

static void spell_out_cells(struct problem *problem)
{
    size_t total = KERNEL_PADDING;
    for (size_t i = 0; i < problem->count; i++)
        total += padded_length(&problem->tasks[i]);
    int16_t *store = problem->cell_store = xcalloc(total, sizeof *store);
    for (size_t i = 0; i < problem->count; i++) {
        struct task *task = &problem->tasks[i];
        int16_t *cell = store;
        for (size_t k = 0; k < task->shape.stages.count; k++)
            for (int64_t t = 0; t < task->shape.stages.items[k].duration; t++)
                *cell++ = (int16_t)task->shape.stages.items[k].demand;
        task->cells = store;
        store += padded_length(task);
    }
}

void problem_init(struct problem *problem, const struct instance *instance,
                  const struct solver_options *options)
{
    *problem =
        (struct problem){.kernels = options->portable ? &kernels_portable : kernels_fastest()};
    gather_tasks(problem, instance);
    gather_supplies(problem, instance);
    drop_oversized(problem);
    choose_units(problem, options->earlier_plan);
    scale(problem);
    sum_weights(problem);
    problem->dense = suits_cells(problem);
    if (problem->dense)
        spell_out_cells(problem);
}

void problem_free(struct problem *problem)
{
    for (size_t r = 0; r < problem->resources; r++)
        free(problem->supplies[r].steps);
    free(problem->supplies);
    free(problem->tasks);
    free(problem->stage_store);
    free(problem->cell_store);
}

bool problem_is_solved(const struct problem *problem, double weight, double bound)
{
    return problem->whole_weights ? floor(bound) <= weight
                                  : bound <= weight * (1 + SOLVED_TOLERANCE);
}

bool task_allows(const struct task *task, const struct stages *poured)
{
    struct solver_job job = {.deadline = TIME_MAX, .shape = task->shape};
    return !task->shape.volume ||
           !check_placement(&job, &(struct placement){.admitted = true, .poured = *poured});
}
