#include "daemon/solver/model/units.h"

#include <math.h>

#include "common/base/alloc.h"

/* Past these, a list of steps was measured to be faster or smaller than one cell a tick. */
enum {
    DENSE_MEAN_LENGTH = 200,
    DENSE_TICKS_PER_USE = 100,
    DENSE_TICKS_ANYWAY = 4096,
    DENSE_CELLS_MAX = 1 << 24,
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

static void divide_stages(struct stages *stages, int64_t tick, int64_t unit)
{
    for (size_t k = 0; k < stages->count && (tick > 1 || unit > 1); k++) {
        stages->items[k].duration /= tick;
        stages->items[k].demand /= unit;
    }
}

void units_scale_demands(struct problem *problem)
{
    for (size_t n = 0; n < problem->option_count && !problem->has_volumes; n++) {
        for (size_t u = 0; u < problem->options[n].use_count; u++) {
            const struct task_use *use = &problem->options[n].uses[u];
            int64_t *unit = &problem->supplies[use->resource].unit;
            for (size_t k = 0; k < use->stages.count; k++)
                *unit = gcd(*unit, use->stages.items[k].demand);
        }
    }
    for (size_t r = 0; r < problem->resources; r++)
        problem->supplies[r].unit = max64(problem->supplies[r].unit, 1);
    for (size_t n = 0; n < problem->option_count; n++) {
        for (size_t u = 0; u < problem->options[n].use_count; u++) {
            struct task_use *use = &problem->options[n].uses[u];
            divide_stages(&use->stages, 1, problem->supplies[use->resource].unit);
        }
    }
}

static int64_t choose_tick(const struct problem *problem, const struct placement *earlier_plan)
{
    int64_t tick = problem->has_volumes;
    for (size_t i = 0; i < problem->count; i++) {
        const struct task *task = &problem->tasks[i];
        const struct placement *earlier = earlier_plan ? &earlier_plan[task->job] : NULL;
        tick = gcd(tick, task->release - problem->origin);
        if (earlier && earlier->admitted && earlier->start > task->release)
            tick = gcd(tick, earlier->start - task->release);
    }
    for (size_t n = 0; n < problem->option_count && tick != 1; n++) {
        const struct task_option *option = &problem->options[n];
        for (size_t u = 0; u < option->use_count; u++)
            for (size_t k = 0; k < option->uses[u].stages.count; k++)
                tick = gcd(tick, option->uses[u].stages.items[k].duration);
    }
    for (size_t r = 0; r < problem->resources; r++)
        for (size_t i = 0; i < problem->supplies[r].count; i++)
            tick = gcd(tick, problem->supplies[r].steps[i].time);
    return max64(tick, 1);
}

void units_scale_times(struct problem *problem, const struct placement *earlier_plan)
{
    int64_t tick = problem->tick = choose_tick(problem, earlier_plan);
    problem->span = divide_up(problem->span, tick);
    for (size_t i = 0; i < problem->count; i++) {
        struct task *task = &problem->tasks[i];
        task->release = (task->release - problem->origin) / tick;
        task->deadline = (task->deadline - problem->origin) / tick;
    }
    for (size_t n = 0; n < problem->option_count; n++) {
        problem->options[n].length /= tick;
        for (size_t u = 0; u < problem->options[n].use_count; u++)
            divide_stages(&problem->options[n].uses[u].stages, tick, 1);
    }
    for (size_t r = 0; r < problem->resources; r++)
        for (size_t i = 0; i < problem->supplies[r].count; i++)
            problem->supplies[r].steps[i].time /= tick;
}

static bool suits_cells(const struct problem *problem, double demand_cells)
{
    for (size_t r = 0; r < problem->resources; r++)
        if (problem->supplies[r].peak > CELL_MAX)
            return false;
    double uses = (double)problem->use_count;
    double free_cells = (double)problem->span * (double)problem->resources;
    return !problem->has_volumes &&
           demand_cells <= fmin(DENSE_MEAN_LENGTH * uses, DENSE_CELLS_MAX) &&
           free_cells <= fmin(DENSE_TICKS_PER_USE * uses + DENSE_TICKS_ANYWAY, DENSE_CELLS_MAX);
}

static void spell_out(cell *cells, const struct stages *stages)
{
    for (size_t k = 0; k < stages->count; k++)
        for (int64_t t = 0; t < stages->items[k].duration; t++)
            *cells++ = (cell)stages->items[k].demand;
}

void units_spell_out_cells(struct problem *problem)
{
    bool joint = problem->has_joint_runs =
        problem->span == 1 &&
        problem->resources * problem->option_count <= CELLS_AT_ONCE * problem->use_count;
    double total = 0;
    for (size_t n = 0; n < problem->option_count; n++) {
        struct task_option *option = &problem->options[n];
        option->run_count = joint ? 1 : option->use_count;
        option->run_length = cells_padded(joint ? (int64_t)problem->resources : option->length);
        total += (double)option->run_count * (double)option->run_length;
    }
    problem->dense = suits_cells(problem, total);
    if (!problem->dense)
        return;
    cell *store = problem->cell_store = xcalloc((size_t)total, sizeof *store);
    for (size_t n = 0; n < problem->option_count; n++) {
        struct task_option *option = &problem->options[n];
        option->cells = store;
        for (size_t u = 0; u < option->use_count; u++)
            spell_out(store + (joint ? option->uses[u].resource : u * option->run_length),
                      &option->uses[u].stages);
        store += option->run_count * option->run_length;
    }
}
