#include "daemon/solver/model/problem.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/invariant.h"
#include "daemon/solver/model/units.h"

#define EXACT_INTEGERS_END 0x1p53 /* in a double */

/* Where the next use and the next stage go, while the problem is gathered. */
struct gathering {
    struct problem *problem;
    size_t *supply_of; /* by the instance's resource: its supply, counted from 1; or 0 */
    struct task_use *use;
    struct stage *stage;
};

static void allocate(struct problem *problem, const struct instance *instance)
{
    size_t options = 0;
    size_t uses = 0;
    size_t stages = 0;
    for (size_t i = 0; i < instance->job_count; i++) {
        const struct job_options *own = &instance->jobs[i].options;
        options += own->count;
        for (size_t k = 0; k < own->count; k++) {
            const struct job_option *option = &own->items[k];
            uses += option->uses.count;
            for (size_t u = 0; u < option->uses.count && !option->volume; u++)
                stages += option->uses.items[u].stages.count;
        }
    }
    problem->tasks = xresize(NULL, instance->job_count, sizeof *problem->tasks);
    problem->options = xresize(NULL, options, sizeof *problem->options);
    problem->supplies = xresize(NULL, instance->resource_count, sizeof *problem->supplies);
    problem->use_store = xresize(NULL, uses, sizeof *problem->use_store);
    problem->stage_store = xresize(NULL, stages, sizeof *problem->stage_store);
}

static void gather_use(struct gathering *gathering, const struct use *use, size_t stage_count)
{
    struct problem *problem = gathering->problem;
    size_t *supply = &gathering->supply_of[use->resource];
    if (!*supply) {
        problem->supplies[problem->resources] = (struct supply){.resource = use->resource};
        *supply = ++problem->resources;
    }
    *gathering->use++ = (struct task_use){*supply - 1, {gathering->stage, stage_count}, 0};
    for (size_t k = 0; k < stage_count; k++)
        *gathering->stage++ = use->stages.items[k];
}

static void gather_option(struct gathering *gathering, struct task *task,
                          const struct job_option *option, size_t index)
{
    int64_t length = option_shortest(option);
    int64_t interval = task->deadline - task->release;
    if (option->weight == 0 || length > interval)
        return;
    task->options[task->option_count++] = (struct task_option){
        .length = length,
        .uses = gathering->use,
        .use_count = option->uses.count,
        .weight = option->weight,
        .volume = option->volume,
        .max_demand = option->max_demand,
        .max_length = option->max_length ? min64(option->max_length, interval) : interval,
        .index = index};
    for (size_t u = 0; u < option->uses.count; u++) {
        const struct use *use = &option->uses.items[u];
        gather_use(gathering, use, option->volume ? 0 : use->stages.count);
    }
    gathering->problem->has_volumes |= option->volume != 0;
}

/* Copies, still in the instance's units, each option that is short enough for its interval. */
static void gather_tasks(struct problem *problem, const struct instance *instance)
{
    struct gathering gathering = {problem, xcalloc(instance->resource_count, sizeof(size_t)),
                                  problem->use_store, problem->stage_store};
    for (size_t i = 0; i < instance->job_count; i++) {
        const struct terms *job = &instance->jobs[i];
        struct task task = {.release = job->release,
                            .deadline = min64(job->deadline, job->release + 2 * TIME_MAX),
                            .options = problem->options + problem->option_count,
                            .job = i};
        for (size_t k = 0; k < job->options.count; k++)
            gather_option(&gathering, &task, &job->options.items[k], k);
        if (task.option_count == 0)
            continue;
        problem->origin = problem->count ? min64(problem->origin, task.release) : task.release;
        problem->option_count += task.option_count;
        problem->tasks[problem->count++] = task;
    }
    for (size_t i = 0; i < problem->count; i++)
        problem->span = max64(problem->span, problem->tasks[i].deadline - problem->origin);
    free(gathering.supply_of);
}

static void read_supply(struct problem *problem, struct supply *supply, const struct profile *free)
{
    assert(free);
    size_t count = profile_steps(free, problem->origin, problem->origin + problem->span, SIZE_MAX,
                                 &supply->steps);
    for (size_t i = 0; i < count; i++) {
        struct step step = {supply->steps[i].time - problem->origin,
                            max64(supply->steps[i].value, 0) / supply->unit};
        if (i == 0 || step.value != supply->steps[supply->count - 1].value)
            supply->steps[supply->count++] = step;
        supply->peak = max64(supply->peak, step.value);
    }
    problem->supply_steps += supply->count;
}

/* It also lowers a max_demand that no resource could meet, which tightens the bound. */
static bool could_fit(const struct problem *problem, struct task_option *option)
{
    for (size_t u = 0; u < option->use_count; u++) {
        int64_t peak = problem->supplies[option->uses[u].resource].peak;
        if (peak < (option->volume ? 1 : stages_peak(&option->uses[u].stages)))
            return false;
        option->max_demand = min64(min64(option->max_demand, option->volume), peak);
    }
    if (option->volume)
        option->length = divide_up(option->volume, option->max_demand);
    return !option->volume || option->length <= option->max_length;
}

static void drop_oversized(struct problem *problem)
{
    size_t count = problem->count;
    problem->count = problem->option_count = 0;
    for (size_t i = 0; i < count; i++) {
        struct task task = problem->tasks[i];
        struct task_option *kept = problem->options + problem->option_count;
        size_t kept_count = 0;
        for (size_t k = 0; k < task.option_count; k++) {
            task.options[k].task = problem->count;
            if (could_fit(problem, &task.options[k]))
                kept[kept_count++] = task.options[k];
        }
        task.options = kept;
        task.option_count = kept_count;
        problem->option_count += kept_count;
        if (kept_count)
            problem->tasks[problem->count++] = task;
    }
}

/* Sizes count in units of the largest resource, so that with only one, a size is an exact area. */
static void measure_option(const struct problem *problem, struct task_option *option,
                           double largest_peak)
{
    for (size_t u = 0; u < option->use_count; u++) {
        struct task_use *use = &option->uses[u];
        use->area = option->volume ? (double)option->volume : stages_area(&use->stages);
        option->resource_bits |= resource_bit(use->resource);
        if (use->area > 0)
            option->size +=
                use->area * (largest_peak / (double)problem->supplies[use->resource].peak);
        for (size_t k = 1; k < use->stages.count; k++)
            option->rises |= use->stages.items[k].demand > use->stages.items[k - 1].demand;
    }
}

static void measure_tasks(struct problem *problem)
{
    int64_t largest_peak = 0;
    for (size_t r = 0; r < problem->resources; r++)
        largest_peak = max64(largest_peak, problem->supplies[r].peak);
    bool whole = true;
    for (size_t n = 0; n < problem->option_count; n++) {
        struct task_option *option = &problem->options[n];
        struct task *task = &problem->tasks[option->task];
        measure_option(problem, option, (double)largest_peak);
        task->weight = fmax(task->weight, option->weight);
        task->length = task->length ? min64(task->length, option->length) : option->length;
        whole &= option->weight == floor(option->weight);
        problem->use_count += option->use_count;
    }
    for (size_t i = 0; i < problem->count; i++)
        problem->total_weight += problem->tasks[i].weight;
    problem->whole_weights = whole && problem->total_weight < EXACT_INTEGERS_END;
}

void problem_init(struct problem *problem, const struct instance *instance,
                  const struct solver_options *options)
{
    *problem =
        (struct problem){.kernels = options->portable ? &kernels_portable : kernels_fastest()};
    allocate(problem, instance);
    gather_tasks(problem, instance);
    units_scale_demands(problem);
    for (size_t r = 0; r < problem->resources; r++)
        read_supply(problem, &problem->supplies[r], instance->free[problem->supplies[r].resource]);
    drop_oversized(problem);
    units_scale_times(problem, options->earlier_plan);
    measure_tasks(problem);
    units_spell_out_cells(problem);
}

void problem_free(struct problem *problem)
{
    for (size_t r = 0; r < problem->resources; r++)
        free(problem->supplies[r].steps);
    free(problem->supplies);
    free(problem->tasks);
    free(problem->options);
    free(problem->use_store);
    free(problem->stage_store);
    free(problem->cell_store);
}

bool problem_is_solved(const struct problem *problem, double weight, double bound)
{
    return problem->whole_weights ? floor(bound) <= weight
                                  : bound <= weight * (1 + WEIGHT_TOLERANCE);
}

bool option_allows_pour(const struct task_option *option, const struct stages *poured)
{
    __int128 left = option->volume;
    int64_t ceiling = option->max_demand;
    for (size_t k = 0; k < poured->count && option->volume; k++) {
        struct stage stage = poured->items[k];
        if (left <= 0 || stage.duration < 1 || stage.demand < 1 || stage.demand > ceiling)
            return false;
        left -= (__int128)stage.duration * stage.demand;
        ceiling = stage.demand;
    }
    return !option->volume || (left == 0 && stages_length(poured) <= option->max_length);
}
