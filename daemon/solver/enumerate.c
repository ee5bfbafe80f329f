#include "daemon/solver/enumerate.h"

#include "common/base/order.h"

#define TASKS_MAX 24 /* more are hardly ever finished */
#define NODE_EFFORT 60

struct enumeration {
    struct plan *best;
    struct plan trial;
    struct budget *budget;
};

/* The tasks that may still be added, each keyed by its earliest start. */
struct options {
    struct ranked items[TASKS_MAX];
    size_t count;
    double weight;
};

bool enumerate_suits(const struct problem *problem)
{
    if (problem->count > TASKS_MAX || problem->has_volumes)
        return false;
    for (size_t i = 0; i < problem->count; i++)
        if (problem->tasks[i].rises &&
            problem->tasks[i].release < task_last_start(&problem->tasks[i]))
            return false;
    return true;
}

/*
 * What still fits after option `taken`. Options before it in the order were passed over, so each
 * must now start later than it could have; else an order that was already tried covers this one.
 */
static struct options options_after(struct plan *trial, const struct options *before, size_t taken)
{
    struct options after = {0};
    for (size_t i = 0; i < before->count; i++) {
        const struct task *task = &trial->tasks[before->items[i].index];
        int64_t first = (int64_t)before->items[i].key;
        if (i == taken)
            continue;
        if (i < taken && taken < before->count)
            first = max64(first + 1, (int64_t)before->items[taken].key);
        int64_t start = ledger_first_fit(&trial->ledger, task, first, task_last_start(task));
        if (start == NO_TIME)
            continue;
        after.items[after.count++] = (struct ranked){(uint64_t)start, before->items[i].index};
        after.weight += task->weight;
    }
    order_sort(after.items, after.count);
    return after;
}

static bool explore(struct enumeration *search, const struct options *options, double weight)
{
    if (weight > search->best->weight)
        plan_assign(search->best, search->trial.placements);
    for (size_t i = 0; i < options->count && weight + options->weight > search->best->weight; i++) {
        size_t index = options->items[i].index;
        search->trial.ledger.effort += NODE_EFFORT;
        if (!ledger_charge(&search->trial.ledger, search->budget))
            return false;
        plan_put(&search->trial, index,
                 (struct placement){.admitted = true, .start = (int64_t)options->items[i].key});
        struct options next = options_after(&search->trial, options, i);
        if (!explore(search, &next, weight + search->trial.tasks[index].weight))
            return false;
        plan_lift(&search->trial, index);
    }
    return true;
}

bool enumerate(struct plan *best, struct budget *budget)
{
    struct enumeration search = {.best = best, .budget = budget};
    plan_init(&search.trial, best->ledger.problem);
    struct options all = {.count = best->count};
    for (size_t i = 0; i < best->count; i++)
        all.items[i] = (struct ranked){(uint64_t)best->tasks[i].release, i};
    struct options fitting = options_after(&search.trial, &all, all.count);
    bool complete = explore(&search, &fitting, 0);
    plan_free(&search.trial);
    return complete;
}
