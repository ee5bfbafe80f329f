#include "daemon/solver/exact/enumerate.h"

#include "common/base/order.h"

#define OPTIONS_ENUMERATED_MAX 24 /* more are hardly ever finished */
#define NODE_EFFORT 60

struct enumeration {
    struct plan *best;
    struct plan trial;
    struct budget *budget;
};

/* The options that may still be added, each keyed by its earliest start. */
struct remaining {
    struct ranked items[OPTIONS_ENUMERATED_MAX];
    size_t count;
    double weight; /* the most that they can add */
};

bool enumerate_suits(const struct problem *problem)
{
    if (problem->option_count > OPTIONS_ENUMERATED_MAX || problem->has_volumes)
        return false;
    for (size_t n = 0; n < problem->option_count; n++) {
        const struct task_option *option = &problem->options[n];
        const struct task *task = &problem->tasks[option->task];
        if (option->rises && task->release + option->length < task->deadline)
            return false;
    }
    return true;
}

/*
 * What still fits after item `taken`. Items before it in the order were passed over, so each must
 * now start later than it could have; else an order that was already tried covers this one.
 */
static struct remaining remaining_after(struct plan *trial, const struct remaining *before,
                                        size_t taken)
{
    struct remaining after = {0};
    double heaviest[OPTIONS_ENUMERATED_MAX] = {0}; /* by task */
    for (size_t i = 0; i < before->count; i++) {
        const struct task_option *option = &trial->ledger.problem->options[before->items[i].index];
        int64_t first = (int64_t)before->items[i].key;
        if (trial->placements[option->task].admitted)
            continue;
        if (i < taken && taken < before->count)
            first = max64(first + 1, (int64_t)before->items[taken].key);
        int64_t last = trial->tasks[option->task].deadline - option->length;
        int64_t start = ledger_first_fit(&trial->ledger, option, first, last);
        if (start == NO_TIME)
            continue;
        after.items[after.count++] = (struct ranked){(uint64_t)start, before->items[i].index};
        if (option->weight > heaviest[option->task]) {
            after.weight += option->weight - heaviest[option->task];
            heaviest[option->task] = option->weight;
        }
    }
    order_sort(after.items, after.count);
    return after;
}

static bool explore(struct enumeration *search, const struct remaining *remaining, double weight)
{
    struct plan *trial = &search->trial;
    if (ledger_gave_up(&trial->ledger))
        return false;
    if (weight > search->best->weight)
        plan_assign(search->best, trial->placements);
    for (size_t i = 0; i < remaining->count && weight + remaining->weight > search->best->weight;
         i++) {
        const struct task_option *option =
            &trial->ledger.problem->options[remaining->items[i].index];
        trial->ledger.effort += NODE_EFFORT;
        if (!ledger_charge(&trial->ledger, search->budget))
            return false;
        plan_put(trial, option->task,
                 (struct placement){.admitted = true,
                                    .option = (size_t)(option - trial->tasks[option->task].options),
                                    .start = (int64_t)remaining->items[i].key});
        struct remaining next = remaining_after(trial, remaining, i);
        if (!explore(search, &next, weight + option->weight))
            return false;
        plan_lift(trial, option->task);
    }
    return true;
}

bool enumerate(struct plan *best, struct budget *budget)
{
    const struct problem *problem = best->ledger.problem;
    struct enumeration search = {.best = best, .budget = budget};
    plan_init(&search.trial, problem);
    search.trial.ledger.allowance = (uint64_t)(budget_left(budget) / 2);
    struct remaining all = {.count = problem->option_count};
    for (size_t n = 0; n < all.count; n++)
        all.items[n] =
            (struct ranked){(uint64_t)problem->tasks[problem->options[n].task].release, n};
    struct remaining fitting = remaining_after(&search.trial, &all, all.count);
    bool complete = explore(&search, &fitting, 0);
    plan_free(&search.trial);
    return complete;
}
