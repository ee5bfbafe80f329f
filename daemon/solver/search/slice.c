#include "daemon/solver/search/slice.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/invariant.h"

/* Moves are cheaper in a small part, but tasks that cross its ends cannot move at all. */
#define ADMITTED_PER_PART 96
#define ADMITTED_PER_PART_MIN 32
#define LENGTHS_PER_PART_MIN 4

/* In one slice; more would only slow each move. */
#define ADMITTED_MAX 2048
#define REJECTED_MAX 1024

#define COPY_EFFORT_PER_TASK 40

size_t slices_suitable_parts(const struct plan *plan, size_t threads)
{
    double admitted = 0;
    double size = 0;
    double lengths = 0; /* each counted by its option's size */
    int64_t end = plan->ledger.from;
    for (size_t i = 0; i < plan->count; i++) {
        if (!plan->placements[i].admitted)
            continue;
        admitted++;
        const struct task_option *option = plan_option(plan, i);
        size += option->size;
        lengths += option->size * (double)option->length;
        end = max64(end, plan->placements[i].start + option->length);
    }
    if (admitted == 0)
        return 1;
    double wanted = fmax(admitted / ADMITTED_PER_PART, (double)threads);
    double possible =
        fmin((double)(end - plan->ledger.from) / (LENGTHS_PER_PART_MIN * lengths / size),
             admitted / ADMITTED_PER_PART_MIN);
    size_t parts = (size_t)fmax(1, fmin(wanted, possible));
    return parts > threads ? parts - parts % threads : parts;
}

/* Sets where each slice begins and ends. Some may be empty. */
static void place_cuts(const struct plan *plan, struct slice *slices, size_t count, struct rng *rng)
{
    slices->from = plan->ledger.from;
    slices[count - 1].to = plan->ledger.to;
    if (count == 1)
        return;
    struct ranked *starts = xcalloc(plan->count, sizeof *starts);
    size_t admitted = 0;
    for (size_t i = 0; i < plan->count; i++)
        if (plan->placements[i].admitted)
            starts[admitted++].key = (uint64_t)plan->placements[i].start;
    order_sort(starts, admitted);
    size_t parts = count - 1;
    assert(admitted > 0);
    size_t phase = rng_below(rng, admitted);
    for (size_t i = 0; i < parts; i++)
        slices[i].to = slices[i + 1].from = (int64_t)starts[(i * admitted + phase) / parts].key;
    free(starts);
}

static size_t slice_at(const struct slice *slices, size_t count, int64_t time)
{
    size_t index = 0;
    for (; count > 1; count -= count / 2)
        index += slices[index + count / 2].from <= time ? count / 2 : 0;
    return index;
}

/* The slice of an admitted task, or a random one that a rejected task could run in; or NULL. */
static struct slice *slice_for(const struct plan *plan, size_t index, struct slice *slices,
                               size_t count, struct rng *rng)
{
    const struct task *task = &plan->tasks[index];
    const struct placement *placement = &plan->placements[index];
    if (placement->admitted) {
        struct slice *slice = &slices[slice_at(slices, count, placement->start)];
        return task_end(task, placement) <= slice->to ? slice : NULL;
    }
    int64_t middle =
        rng_between(rng, task->release, task->deadline - task->length) + task->length / 2;
    struct slice *slice = &slices[slice_at(slices, count, middle)];
    int64_t room = min64(task->deadline, slice->to) - max64(task->release, slice->from);
    return room >= task->length ? slice : NULL;
}

/*
 * Keeps a random sample of a crowded slice. The likeliest rejected tasks are sure to stay,
 * and the nth has a chance of `sure` / n; these chances add up to about REJECTED_MAX.
 */
static void thin_out(struct slice *slice, const struct plan *plan, struct rng *rng)
{
    size_t admitted = 0;
    for (size_t i = 0; i < slice->count; i++)
        admitted += plan->placements[slice->members[i]].admitted;
    size_t rejected_seen = 0;
    size_t kept = 0;
    double sure = REJECTED_MAX / (1 + log1p((double)(slice->count - admitted) / REJECTED_MAX));
    for (size_t i = 0; i < slice->count; i++) {
        double chance = plan->placements[slice->members[i]].admitted
                            ? ADMITTED_MAX / (double)admitted
                            : sure / (double)++rejected_seen;
        if (chance >= 1 || rng_unit(rng) < chance)
            slice->members[kept++] = slice->members[i];
    }
    slice->count = kept;
}

size_t slices_cut(const struct plan *plan, const struct cutting *cutting, struct rng *rng,
                  struct slice **slices)
{
    size_t count = cutting->parts > 1 ? cutting->parts + 1 : 1;
    *slices = xcalloc(count, sizeof **slices);
    place_cuts(plan, *slices, count, rng);
    for (size_t i = 0; i < plan->count; i++) {
        size_t index = cutting->likeliest[i].index;
        const struct task *task = &plan->tasks[index];
        if (task->weight < cutting->least_weight ||
            !guide_has_hope(cutting->guide, guide_option(cutting->guide, task, 0)))
            continue;
        struct slice *slice = slice_for(plan, index, *slices, count, rng);
        if (!slice)
            continue;
        slice->members =
            xgrow(slice->members, &slice->allocated, slice->count + 1, sizeof *slice->members);
        slice->members[slice->count++] = index;
    }
    for (size_t i = 0; i < count; i++)
        thin_out(&(*slices)[i], plan, rng);
    return count;
}

void slices_free(struct slice *slices, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(slices[i].members);
    free(slices);
}

struct task *slice_plan(const struct slice *slice, const struct plan *whole, struct plan *plan)
{
    struct task *tasks = xresize(NULL, slice->count, sizeof *tasks);
    *plan = (struct plan){.tasks = tasks, .count = slice->count};
    plan->placements = xcalloc(slice->count, sizeof *plan->placements);
    for (size_t i = 0; i < slice->count; i++) {
        tasks[i] = whole->tasks[slice->members[i]];
        tasks[i].release = max64(tasks[i].release, slice->from);
        tasks[i].deadline = min64(tasks[i].deadline, slice->to);
        plan->placements[i] = placement_copy(&whole->placements[slice->members[i]]);
    }
    ledger_init_part(&plan->ledger, &whole->ledger, slice->from, slice->to, tasks, slice->count);
    plan->ledger.effort += COPY_EFFORT_PER_TASK * slice->count;
    return tasks;
}
