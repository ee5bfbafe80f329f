#include "daemon/solver/exact/mip.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"

/*
 * Capacity can bind only where some demand rises or the supply changes, so only those moments have
 * rows. The resources' timelines are laid end to end, so that one number names a moment in one.
 */
struct builder {
    struct program *program;
    const struct problem *problem;
    struct step *moments; /* in order, one for each of the first rows; their values are unused */
    size_t moment_count;
    size_t rows_allocated;
    size_t entries_allocated;
};

static int64_t moment_of(const struct problem *problem, size_t resource, int64_t time)
{
    return (int64_t)resource * (problem->span + 1) + time;
}

static int64_t last_start(const struct problem *problem, const struct task_option *option)
{
    return problem->tasks[option->task].deadline - option->length;
}

/* Counts the moments at which a use may rise, and lists them unless `keys` is NULL. */
static double list_rises(const struct problem *problem, const struct task_option *option,
                         const struct task_use *use, struct ranked **keys)
{
    const struct task *task = &problem->tasks[option->task];
    const struct stages *stages =
        option->volume ? &(struct stages){&(struct stage){1, 1}, 1} : &use->stages;
    int64_t starts =
        (option->volume ? task->deadline : last_start(problem, option) + 1) - task->release;
    int64_t begin = moment_of(problem, use->resource, task->release);
    double count = 0;
    for (size_t k = 0; k < stages->count; begin += stages->items[k++].duration) {
        if (stages->items[k].demand <= (k ? stages->items[k - 1].demand : 0))
            continue;
        count += (double)starts;
        for (int64_t i = 0; keys && i < starts; i++)
            (*keys)++->key = (uint64_t)(begin + i);
    }
    return count;
}

/* Counts the moments, with repeats, and lists them unless `keys` is NULL. */
static double list_moments(const struct problem *problem, struct ranked *keys)
{
    double count = (double)problem->supply_steps;
    for (size_t n = 0; n < problem->option_count; n++)
        for (size_t u = 0; u < problem->options[n].use_count; u++)
            count += list_rises(problem, &problem->options[n], &problem->options[n].uses[u],
                                keys ? &keys : NULL);
    for (size_t r = 0; keys && r < problem->resources; r++)
        for (size_t i = 0; i < problem->supplies[r].count; i++)
            keys++->key = (uint64_t)moment_of(problem, r, problem->supplies[r].steps[i].time);
    return count;
}

static size_t add_row(struct builder *builder, bool is_equality, int64_t limit)
{
    struct program *program = builder->program;
    program->rows = xgrow(program->rows, &builder->rows_allocated, program->row_count + 1,
                          sizeof *program->rows);
    program->rows[program->row_count] = (struct program_row){is_equality, limit};
    return program->row_count++;
}

static void add_capacity_rows(struct builder *builder, size_t count)
{
    const struct problem *problem = builder->problem;
    struct ranked *keys = xcalloc(count, sizeof *keys);
    list_moments(problem, keys);
    order_sort(keys, count);
    builder->moments = xcalloc(count, sizeof *builder->moments);
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && keys[i].key == keys[i - 1].key)
            continue;
        int64_t moment = builder->moments[builder->moment_count++].time = (int64_t)keys[i].key;
        const struct supply *supply = &problem->supplies[moment / (problem->span + 1)];
        size_t step = step_in_force(supply->steps, supply->count, moment % (problem->span + 1));
        add_row(builder, false, supply->steps[step].value);
    }
    free(keys);
}

static void add_column(struct builder *builder, const struct task_option *option, int64_t time,
                       bool is_rate)
{
    struct program *program = builder->program;
    program->columns[program->column_count++] = (struct program_column){
        .job = option->task,
        .option = (size_t)(option - builder->problem->tasks[option->task].options),
        .time = time,
        .is_rate = is_rate,
        .most = is_rate ? option->max_demand : 1,
        .weight = is_rate ? 0 : option->weight,
        .first_entry = program->entry_count};
}

static void add_entry(struct builder *builder, size_t row, int64_t coefficient)
{
    struct program *program = builder->program;
    program->entries = xgrow(program->entries, &builder->entries_allocated,
                             program->entry_count + 1, sizeof *program->entries);
    program->entries[program->entry_count++] = (struct program_entry){row, coefficient};
    program->columns[program->column_count - 1].entry_count++;
}

static void add_load(struct builder *builder, size_t resource, int64_t start,
                     const struct stages *stages)
{
    int64_t end = moment_of(builder->problem, resource, start);
    size_t at = step_in_force(builder->moments, builder->moment_count, end);
    at += builder->moments[at].time < end;
    for (size_t k = 0; k < stages->count; k++) {
        end += stages->items[k].duration;
        for (; at < builder->moment_count && builder->moments[at].time < end; at++)
            if (stages->items[k].demand)
                add_entry(builder, at, stages->items[k].demand);
    }
}

/*
 * Each tick has a row that lets the rate rise only at the start. A second row stops the rate there
 * if the start lies `max_length` before.
 */
static void add_volume(struct builder *builder, const struct task_option *option, size_t once_row)
{
    const struct task *task = &builder->problem->tasks[option->task];
    size_t ticks = (size_t)(task->deadline - task->release);
    size_t longest = (size_t)option->max_length;
    size_t volume_row = add_row(builder, true, 0);
    size_t rise_rows = volume_row + 1;
    size_t stop_rows = rise_rows + ticks;
    for (size_t i = 0; i < 2 * ticks - longest; i++)
        add_row(builder, false, i < ticks ? 0 : option->max_demand);
    for (size_t i = 0; i < ticks; i++) {
        int64_t time = task->release + (int64_t)i;
        if (time <= last_start(builder->problem, option)) {
            add_column(builder, option, time, false);
            add_entry(builder, once_row, 1);
            add_entry(builder, volume_row, -option->volume);
            add_entry(builder, rise_rows + i, -option->max_demand);
            if (i + longest < ticks)
                add_entry(builder, stop_rows + i, option->max_demand);
        }
        add_column(builder, option, time, true);
        for (size_t u = 0; u < option->use_count; u++)
            add_load(builder, option->uses[u].resource, time,
                     &(struct stages){&(struct stage){1, 1}, 1});
        add_entry(builder, volume_row, 1);
        add_entry(builder, rise_rows + i, 1);
        if (i + 1 < ticks)
            add_entry(builder, rise_rows + i + 1, -1);
        if (i >= longest)
            add_entry(builder, stop_rows + i - longest, 1);
    }
}

static void add_task(struct builder *builder, const struct task *task, size_t most)
{
    size_t once_row = add_row(builder, false, 1);
    for (size_t k = 0; k < task->option_count; k++) {
        const struct task_option *option = &task->options[k];
        if (option->volume) {
            add_volume(builder, option, once_row);
            continue;
        }
        for (int64_t start = task->release;
             start <= last_start(builder->problem, option) && builder->program->entry_count <= most;
             start++) {
            add_column(builder, option, start, false);
            add_entry(builder, once_row, 1);
            for (size_t u = 0; u < option->use_count; u++)
                add_load(builder, option->uses[u].resource, start, &option->uses[u].stages);
        }
    }
}

bool mip_build(struct program *program, const struct problem *problem, size_t most_entries)
{
    double moments = list_moments(problem, NULL);
    double columns = 0;
    for (size_t n = 0; n < problem->option_count; n++) {
        const struct task_option *option = &problem->options[n];
        const struct task *task = &problem->tasks[option->task];
        columns += (double)(last_start(problem, option) - task->release + 1);
        columns += option->volume ? (double)(task->deadline - task->release) : 0;
    }
    *program = (struct program){0};
    if (moments + columns > (double)most_entries)
        return false;
    struct builder builder = {.program = program, .problem = problem};
    add_capacity_rows(&builder, (size_t)moments);
    program->columns = xcalloc((size_t)columns, sizeof *program->columns);
    for (size_t i = 0; i < problem->count && program->entry_count <= most_entries; i++)
        add_task(&builder, &problem->tasks[i], most_entries);
    free(builder.moments);
    bool fits = program->entry_count <= most_entries;
    if (!fits)
        program_free(program);
    return fits;
}

bool program_init(struct program *program, const struct instance *instance, size_t most_entries)
{
    struct problem problem;
    problem_init(&problem, instance, &(struct solver_options){0});
    bool fits = mip_build(program, &problem, most_entries);
    for (size_t i = 0; i < program->column_count; i++) {
        struct program_column *column = &program->columns[i];
        const struct task *task = &problem.tasks[column->job];
        column->job = task->job;
        column->option = task->options[column->option].index;
        column->time = problem.origin + column->time * problem.tick;
    }
    problem_free(&problem);
    return fits;
}

void program_free(struct program *program)
{
    free(program->rows);
    free(program->columns);
    free(program->entries);
    *program = (struct program){0};
}
