#include "daemon/solver/mip.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"
#include "daemon/solver/timeline.h"

/* Capacity can bind only where some demand rises or the supply changes, so only there are rows. */
struct builder {
    struct mip *mip;
    const struct problem *problem;
    struct step *moments; /* in order; their values are unused */
    size_t moment_count;
};

static size_t count_starts(const struct task *task)
{
    return (size_t)(task_last_start(task) - task->release) + 1;
}

static size_t count_rates(const struct task *task)
{
    return task->shape.volume ? (size_t)(task->deadline - task->release) : 0;
}

static size_t list_rises(const struct task *task, struct ranked *times)
{
    size_t count = count_rates(task);
    for (size_t i = 0; i < count; i++)
        times[i].key = (uint64_t)task->release + i;
    const struct stage *stages = task->shape.stages.items;
    int64_t begin = task->release;
    for (size_t k = 0; k < task->shape.stages.count; begin += stages[k++].duration)
        if (k == 0 || stages[k].demand > stages[k - 1].demand)
            for (size_t i = 0; i < count_starts(task); i++)
                times[count++].key = (uint64_t)begin + i;
    return count;
}

static void list_moments(struct builder *builder, size_t most)
{
    const struct problem *problem = builder->problem;
    struct ranked *times = xcalloc(most, sizeof *times);
    size_t count = 0;
    for (size_t i = 0; i < problem->count; i++)
        count += list_rises(&problem->tasks[i], times + count);
    for (size_t r = 0; r < problem->resources; r++)
        for (size_t i = 0; i < problem->supplies[r].count; i++)
            times[count++].key = (uint64_t)problem->supplies[r].steps[i].time;
    order_sort(times, count);
    builder->moments = xcalloc(count, sizeof *builder->moments);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || times[i].key != times[i - 1].key)
            builder->moments[builder->moment_count++].time = (int64_t)times[i].key;
    free(times);
}

static size_t add_row(struct mip *mip, bool is_equality, int64_t limit)
{
    mip->rows = xgrow(mip->rows, &mip->rows_allocated, mip->row_count + 1, sizeof *mip->rows);
    mip->rows[mip->row_count] = (struct mip_row){is_equality, limit};
    return mip->row_count++;
}

static void add_capacity_rows(struct builder *builder)
{
    for (size_t r = 0; r < builder->problem->resources; r++) {
        const struct supply *supply = &builder->problem->supplies[r];
        for (size_t i = 0; i < builder->moment_count; i++) {
            size_t step = step_in_force(supply->steps, supply->count, builder->moments[i].time);
            add_row(builder->mip, false, supply->steps[step].value);
        }
    }
}

static void add_column(struct mip *mip, size_t task, int64_t time, bool is_rate)
{
    mip->columns[mip->column_count++] =
        (struct mip_column){task, time, is_rate, mip->entry_count, 0};
}

static void add_entry(struct mip *mip, size_t row, int64_t coefficient)
{
    mip->entries =
        xgrow(mip->entries, &mip->entries_allocated, mip->entry_count + 1, sizeof *mip->entries);
    mip->entries[mip->entry_count++] = (struct mip_entry){row, coefficient};
    mip->columns[mip->column_count - 1].entry_count++;
}

/* `start` must be one of the moments. */
static void add_load(struct builder *builder, size_t share, int64_t start,
                     const struct stages *stages)
{
    size_t at = step_in_force(builder->moments, builder->moment_count, start);
    for (size_t k = 0; k < stages->count; k++) {
        start += stages->items[k].duration;
        for (; at < builder->moment_count && builder->moments[at].time < start; at++) {
            add_entry(builder->mip, at, stages->items[k].demand);
            if (share)
                add_entry(builder->mip, share * builder->moment_count + at,
                          stages->items[k].demand);
        }
    }
}

static void add_volume_task(struct builder *builder, size_t index, size_t once_row)
{
    struct mip *mip = builder->mip;
    const struct task *task = &builder->problem->tasks[index];
    size_t volume_row = add_row(mip, true, 0);
    for (int64_t time = task->release; time < task->deadline; time++) {
        size_t rise_row = add_row(mip, false, 0);
        if (time <= task_last_start(task)) {
            add_column(mip, index, time, false);
            add_entry(mip, once_row, 1);
            add_entry(mip, volume_row, -task->shape.volume);
            add_entry(mip, rise_row, -task->shape.max_demand);
        }
        add_column(mip, index, time, true);
        add_load(builder, task->share, time, &(struct stages){&(struct stage){1, 1}, 1});
        add_entry(mip, volume_row, 1);
        add_entry(mip, rise_row, 1);
        if (time + 1 < task->deadline)
            add_entry(mip, rise_row + 1, -1);
    }
}

static bool add_task(struct builder *builder, size_t index, size_t most)
{
    struct mip *mip = builder->mip;
    const struct task *task = &builder->problem->tasks[index];
    size_t once_row = add_row(mip, false, 1);
    if (task->shape.volume) {
        add_volume_task(builder, index, once_row);
        return mip->entry_count <= most;
    }
    for (int64_t start = task->release; start <= task_last_start(task) && mip->entry_count <= most;
         start++) {
        add_column(mip, index, start, false);
        add_entry(mip, once_row, 1);
        add_load(builder, task->share, start, &task->shape.stages);
    }
    return mip->entry_count <= most;
}

bool mip_init(struct mip *mip, const struct problem *problem, size_t most)
{
    double columns = 0;
    double times = 0;
    for (size_t i = 0; i < problem->count; i++) {
        const struct task *task = &problem->tasks[i];
        double own = (double)(count_starts(task) + count_rates(task));
        columns += own;
        times += own * (task->rises ? (double)task->shape.stages.count : 1);
    }
    for (size_t r = 0; r < problem->resources; r++)
        times += (double)problem->supplies[r].count;
    *mip = (struct mip){0};
    if (2 * times > (double)most)
        return false;
    struct builder builder = {mip, problem, NULL, 0};
    list_moments(&builder, (size_t)times);
    mip->columns = xcalloc((size_t)columns, sizeof *mip->columns);
    bool fits = builder.moment_count * problem->resources <= most;
    if (fits)
        add_capacity_rows(&builder);
    for (size_t i = 0; i < problem->count && fits; i++)
        fits = add_task(&builder, i, most);
    free(builder.moments);
    if (!fits)
        mip_free(mip);
    return fits;
}

void mip_free(struct mip *mip)
{
    free(mip->rows);
    free(mip->columns);
    free(mip->entries);
    *mip = (struct mip){0};
}
