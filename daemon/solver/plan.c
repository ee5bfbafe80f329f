#include "daemon/solver/plan.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

void plan_init(struct plan *plan, const struct problem *problem)
{
    *plan = (struct plan){.tasks = problem->tasks, .count = problem->count};
    plan->placements = xcalloc(problem->count, sizeof *plan->placements);
    ledger_init(&plan->ledger, problem);
}

void plan_free(struct plan *plan)
{
    placements_free(plan->placements, plan->count);
    ledger_free(&plan->ledger);
    *plan = (struct plan){0};
}

void plan_put(struct plan *plan, size_t index, struct placement placement)
{
    ledger_add(&plan->ledger, &plan->tasks[index], &placement, -1);
    plan->placements[index] = placement;
    plan->weight += plan->tasks[index].weight;
}

struct placement plan_lift(struct plan *plan, size_t index)
{
    struct placement placement = plan->placements[index];
    ledger_add(&plan->ledger, &plan->tasks[index], &placement, +1);
    plan->placements[index] = (struct placement){0};
    plan->weight -= plan->tasks[index].weight;
    plan->settled = false;
    return placement;
}

void plan_drop(struct plan *plan, size_t index)
{
    struct placement lifted = plan_lift(plan, index);
    if (lifted.poured.count)
        stages_free(&lifted.poured);
}

bool plan_allows(struct plan *plan, size_t index, const struct placement *placement)
{
    const struct task *task = &plan->tasks[index];
    return placement->admitted && !plan->placements[index].admitted &&
           placement->start >= task->release && task_end(task, placement) <= task->deadline &&
           ledger_fits(&plan->ledger, task, placement);
}

bool plan_offer(struct plan *plan, size_t index, const struct placement *placement)
{
    if (!plan_allows(plan, index, placement))
        return false;
    plan_put(plan, index, placement_copy(placement));
    return true;
}

void plan_assign(struct plan *plan, const struct placement *placements)
{
    for (size_t i = 0; i < plan->count; i++)
        if (plan->placements[i].admitted && !placement_equal(&plan->placements[i], &placements[i]))
            plan_drop(plan, i);
    for (size_t i = 0; i < plan->count; i++)
        if (placements[i].admitted && !plan->placements[i].admitted)
            plan_put(plan, i, placement_copy(&placements[i]));
    plan_weigh(plan);
}

double plan_weigh(struct plan *plan)
{
    plan->weight = 0;
    for (size_t i = 0; i < plan->count; i++)
        plan->weight += plan->placements[i].admitted ? plan->tasks[i].weight : 0;
    return plan->weight;
}

void plan_keep_better(struct plan *best, struct plan *other)
{
    if (!best->placements || plan_weigh(other) > plan_weigh(best)) {
        plan_free(best);
        *best = *other;
        *other = (struct plan){0};
    }
    plan_free(other);
}

bool placement_equal(const struct placement *a, const struct placement *b)
{
    if (!a->admitted || !b->admitted)
        return a->admitted == b->admitted;
    return a->start == b->start && a->poured.count == b->poured.count &&
           (!a->poured.count ||
            !memcmp(a->poured.items, b->poured.items, a->poured.count * sizeof *a->poured.items));
}

struct placement placement_copy(const struct placement *placement)
{
    struct placement copy = *placement;
    if (copy.poured.count)
        copy.poured = stages_copy(&placement->poured);
    return copy;
}

struct placement *placements_copy(const struct placement *placements, size_t count)
{
    struct placement *copy = xresize(NULL, count, sizeof *copy);
    for (size_t i = 0; i < count; i++)
        copy[i] = placement_copy(&placements[i]);
    return copy;
}

void placements_assign(struct placement *to, const struct placement *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (to[i].poured.count)
            stages_free(&to[i].poured);
        to[i] = placement_copy(&from[i]);
    }
}

void placements_free(struct placement *placements, size_t count)
{
    for (size_t i = 0; placements && i < count; i++)
        if (placements[i].poured.count)
            stages_free(&placements[i].poured);
    free(placements);
}
