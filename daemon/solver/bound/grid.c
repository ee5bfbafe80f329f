#include "daemon/solver/bound/grid.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"

#define SAMPLES_PER_BUCKET 8
#define EVENTS_PER_TASK 4

/* A sorted sample of the times at which something begins or ends, each once. */
static size_t sample_events(const struct problem *problem, size_t wanted, struct ranked **events)
{
    size_t task_stride = problem->count / wanted + 1;
    size_t step_stride = problem->supply_steps / wanted + 1;
    struct ranked *times =
        xcalloc((EVENTS_PER_TASK + 1) * (wanted + 1) + problem->resources + 1, sizeof *times);
    size_t count = 0;
    for (size_t i = 0; i < problem->count; i += task_stride) {
        const struct task *task = &problem->tasks[i];
        times[count++].key = (uint64_t)task->release;
        times[count++].key = (uint64_t)(task->release + task->length);
        times[count++].key = (uint64_t)(task->deadline - task->length);
        times[count++].key = (uint64_t)task->deadline;
    }
    for (size_t r = 0; r < problem->resources; r++)
        for (size_t i = 0; i < problem->supplies[r].count; i += step_stride)
            times[count++].key = (uint64_t)problem->supplies[r].steps[i].time;
    times[count++].key = (uint64_t)problem->span;
    order_sort(times, count);
    size_t distinct = 1;
    for (size_t i = 1; i < count; i++)
        if (times[i].key != times[distinct - 1].key)
            times[distinct++] = times[i];
    *events = times;
    return distinct;
}

static void choose_edges(struct grid *grid, const struct problem *problem, size_t most)
{
    struct ranked *events = NULL;
    size_t gaps = sample_events(problem, SAMPLES_PER_BUCKET * most, &events) - 1;
    grid->count = gaps < most ? gaps : most;
    grid->edges = xcalloc(grid->count + 1, sizeof *grid->edges);
    for (size_t k = 1; k <= grid->count; k++)
        grid->edges[k] = (int64_t)events[k * gaps / grid->count].key;
    free(events);
}

static void average_supply(const struct grid *grid, const struct supply *supply, double *means)
{
    size_t step = 0;
    for (size_t k = 0; k < grid->count; k++) {
        for (int64_t time = grid->edges[k]; time < grid->edges[k + 1];) {
            int64_t change = step + 1 < supply->count ? supply->steps[step + 1].time : TIME_NEVER;
            int64_t end = min64(change, grid->edges[k + 1]);
            means[k] += (double)supply->steps[step].value * (double)(end - time);
            step += end == change;
            time = end;
        }
        means[k] /= grid_width(grid, k);
    }
}

void grid_init(struct grid *grid, const struct problem *problem, size_t most)
{
    *grid = (struct grid){.count = (size_t)problem->span, .fine = (size_t)problem->span <= most};
    if (grid->fine) {
        grid->edges = xcalloc(grid->count + 1, sizeof *grid->edges);
        for (size_t k = 0; k <= grid->count; k++)
            grid->edges[k] = (int64_t)k;
    } else {
        choose_edges(grid, problem, most);
    }
    grid->supply = xcalloc(problem->resources * grid->count, sizeof *grid->supply);
    for (size_t r = 0; r < problem->resources; r++)
        average_supply(grid, &problem->supplies[r], grid->supply + r * grid->count);
}

void grid_free(struct grid *grid)
{
    free(grid->edges);
    free(grid->supply);
}
