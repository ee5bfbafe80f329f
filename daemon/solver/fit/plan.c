#include "daemon/solver/fit/plan.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/invariant.h"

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

/* The test counts no effort, so that a sanitizer build repeats the others' runs. */
static bool fits_unpaid(struct ledger *ledger, const struct task_option *option,
                        const struct placement *placement)
{
    uint64_t effort = ledger->effort;
    bool fits = ledger_fits(ledger, option, placement);
    ledger->effort = effort;
    return fits;
}

void plan_put(struct plan *plan, size_t index, struct placement placement)
{
    const struct task_option *option = task_chosen(&plan->tasks[index], &placement);
    assert(placement.admitted && !plan->placements[index].admitted);
    assert_costly(fits_unpaid(&plan->ledger, option, &placement));
    ledger_add(&plan->ledger, option, &placement, -1);
    plan->placements[index] = placement;
    plan->weight += option->weight;
}

struct placement plan_lift(struct plan *plan, size_t index)
{
    struct placement placement = plan->placements[index];
    const struct task_option *option = plan_option(plan, index);
    assert(placement.admitted);
    ledger_add(&plan->ledger, option, &placement, +1);
    plan->placements[index] = (struct placement){0};
    plan->weight -= option->weight;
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
           ledger_fits(&plan->ledger, task_chosen(task, placement), placement);
}

bool plan_try(struct plan *plan, size_t index, const struct placement *placement)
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
        plan->weight += plan->placements[i].admitted ? plan_option(plan, i)->weight : 0;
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
    return a->option == b->option && a->start == b->start && a->poured.count == b->poured.count &&
           (!a->poured.count ||
            !memcmp(a->poured.items, b->poured.items, a->poured.count * sizeof *a->poured.items));
}

struct placement *placements_copy(const struct placement *placements, size_t count)
{
    struct placement *copy = xcalloc(count, sizeof *copy);
    placements_assign(copy, placements, count);
    return copy;
}

void placements_assign(struct placement *to, const struct placement *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (to[i].poured.count)
            stages_free(&to[i].poured);
        to[i] = from[i].poured.count ? placement_copy(&from[i]) : from[i];
    }
}

void placements_free(struct placement *placements, size_t count)
{
    for (size_t i = 0; placements && i < count; i++)
        if (placements[i].poured.count)
            stages_free(&placements[i].poured);
    free(placements);
}
