#include "daemon/solver/fit/greedy.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/rng.h"

#define GRACE_EFFORT 5e6 /* lets a small pass finish even when the time is up */
#define FAIR_PARTS 4     /* how many times its even part of the time left one option may use */
#define LOOK_EFFORT                                                                                \
    100 /* for each of the few looks that an option gets, however short the time                   \
         */
#define LEAST_EFFORT                                                                               \
    1500 /* about what those looks cost; it is kept back for each option to come                   \
          */

enum {
    OPTION_EFFORT = 20,
    EFFORT_BETWEEN_RATIONS = 20000,
    MEMO_SLOTS = 4096,
    MEMO_OPTIONS_MIN = 256, /* fewer would not repay clearing the slots */
};

/* Admitting only takes capacity, so starts that failed for an option fail for its twins too. */
struct dead_starts {
    const struct task_option *option;
    int64_t first;
    int64_t last;
};

/* One pass, which rations the time among its options. */
struct pass {
    struct plan *plan;
    struct budget *budget;
    uint64_t spent_before;
    uint64_t next_ration; /* by the budget's count of effort */
    size_t options_left;
    uint64_t allowance;       /* for one option */
    struct dead_starts *memo; /* may be NULL */
};

static double rank(const struct task *task, const struct task_option *option, enum algorithm rule)
{
    switch (rule) {
    case ALGORITHM_GREEDY_WEIGHT:
        return -option->weight;
    case ALGORITHM_GREEDY_AREA:
        return option->size;
    case ALGORITHM_GREEDY_RELEASE:
        return (double)task->release;
    default:
        return -option->weight / option->size;
    }
}

struct ranked *greedy_order(const struct problem *problem, enum algorithm rule)
{
    struct ranked *order = xresize(NULL, problem->option_count, sizeof *order);
    size_t count = 0;
    for (size_t i = 0; i < problem->count; i++) {
        const struct task *task = &problem->tasks[i];
        double best = INFINITY;
        for (size_t k = 0; k < task->option_count; k++)
            best = fmin(best, rank(task, &task->options[k], rule));
        for (size_t k = 0; k < task->option_count; k++, count++)
            order[count] = (struct ranked){order_key(best), count};
    }
    order_sort(order, count);
    return order;
}

static struct pass pass_new(struct plan *plan, struct budget *budget, size_t options)
{
    return (struct pass){plan, budget, budget->spent, 0, options, 0, NULL};
}

/* No option gets more than half of the time left, since effort is only an estimate of time. */
static void pass_next_option(struct pass *pass)
{
    struct budget *budget = pass->budget;
    pass->plan->ledger.effort += OPTION_EFFORT;
    ledger_charge(&pass->plan->ledger, budget);
    if (budget->spent >= pass->next_ration) {
        double options = (double)pass->options_left;
        double grace = GRACE_EFFORT - (double)(budget->spent - pass->spent_before);
        double left = fmax(budget_time_left(budget) - LEAST_EFFORT * options, grace);
        double allowance = fmax(left * fmin(FAIR_PARTS / options, 0.5), LOOK_EFFORT);
        pass->allowance = allowance < 0x1p63 ? (uint64_t)allowance : ALLOWANCE_UNLIMITED;
        pass->next_ration = budget->spent + EFFORT_BETWEEN_RATIONS;
    }
    pass->options_left--;
}

/* A few looks find the end of a queue: they go later where there is no room, and else earlier. */
static struct placement find_by_halving(struct ledger *ledger, const struct task_option *option,
                                        int64_t first, int64_t deadline)
{
    struct placement earliest = {0};
    int64_t last = deadline - option->length;
    for (uint64_t most = ledger->effort + LEAST_EFFORT + ledger->allowance;
         first <= last && (earliest.admitted || ledger->effort < most);) {
        int64_t from = first + (last - first) / 2;
        ledger->allowance = ledger->effort + LOOK_EFFORT;
        struct placement found = ledger_find(ledger, option, from, deadline);
        if (found.admitted) {
            stages_free(&earliest.poured);
            earliest = found;
            last = from - 1;
        } else {
            first = from + 1;
        }
    }
    return earliest;
}

static struct placement find_rationed(struct pass *pass, const struct task_option *option,
                                      int64_t first, int64_t deadline)
{
    struct ledger *ledger = &pass->plan->ledger;
    ledger->allowance = pass->allowance;
    struct placement found = ledger_find(ledger, option, first, deadline);
    if (!found.admitted && ledger_gave_up(ledger)) {
        pass->plan->hurried = true;
        found = find_by_halving(ledger, option, first + 1, deadline);
    }
    ledger->allowance = ALLOWANCE_UNLIMITED;
    return found;
}

static bool are_twins(const struct task_option *a, const struct task_option *b)
{
    bool same = a->use_count == b->use_count;
    for (size_t u = 0; u < a->use_count && same; u++) {
        const struct stages *stages = &a->uses[u].stages;
        same =
            a->uses[u].resource == b->uses[u].resource &&
            stages->count == b->uses[u].stages.count &&
            !memcmp(stages->items, b->uses[u].stages.items, stages->count * sizeof *stages->items);
    }
    return same;
}

static struct dead_starts *memo_slot(struct dead_starts *memo, const struct task_option *option)
{
    struct rng hash = {(uint64_t)option->length};
    for (size_t u = 0; u < option->use_count; u++) {
        const struct task_use *use = &option->uses[u];
        hash.state = rng_next(&hash) + order_key(use->area) + use->resource;
        hash.state = rng_next(&hash) + (uint64_t)use->stages.items->demand;
    }
    return &memo[rng_next(&hash) % MEMO_SLOTS];
}

static struct placement find_remembering(struct pass *pass, const struct task_option *option,
                                         int64_t first, int64_t deadline)
{
    if (!pass->memo || option->volume)
        return find_rationed(pass, option, first, deadline);
    struct dead_starts *dead = memo_slot(pass->memo, option);
    if (!dead->option || !are_twins(dead->option, option) || first < dead->first ||
        first > dead->last + 1)
        *dead = (struct dead_starts){option, first, first - 1};
    struct placement found = find_rationed(pass, option, dead->last + 1, deadline);
    dead->last = found.admitted ? found.start - 1 : max64(dead->last, deadline - option->length);
    return found;
}

/* Replaces `*best` by a placement of the option, if that is heavier, or as heavy and ends sooner.
 */
static void try_option(struct pass *pass, const struct task_option *option, struct placement *best)
{
    const struct task *task = &pass->plan->tasks[option->task];
    double weight = best->admitted ? task_chosen(task, best)->weight : 0;
    if (option->weight < weight)
        return;
    int64_t deadline = option->weight > weight ? task->deadline : task_end(task, best) - 1;
    struct placement found = find_remembering(pass, option, task->release, deadline);
    if (!found.admitted)
        return;
    found.option = (size_t)(option - task->options);
    stages_free(&best->poured);
    *best = found;
}

void greedy_admit(struct plan *plan, const struct ranked *order, size_t count,
                  struct budget *budget)
{
    const struct task_option *options = plan->ledger.problem->options;
    struct pass pass = pass_new(plan, budget, count);
    pass.memo = count >= MEMO_OPTIONS_MIN ? xcalloc(MEMO_SLOTS, sizeof *pass.memo) : NULL;
    for (size_t i = 0; i < count;) {
        size_t index = options[order[i].index].task;
        struct placement best = {0};
        for (; i < count && options[order[i].index].task == index; i++) {
            pass_next_option(&pass);
            if (!plan->placements[index].admitted)
                try_option(&pass, &options[order[i].index], &best);
        }
        if (best.admitted)
            plan_put(plan, index, best);
    }
    ledger_charge(&plan->ledger, budget);
    free(pass.memo);
    plan_weigh(plan);
}

void greedy_fill(struct plan *plan, const struct ranked *order, struct budget *budget)
{
    greedy_admit(plan, order, plan->ledger.problem->option_count, budget);
}

void greedy_plan(struct plan *plan, const struct problem *problem, enum algorithm rule,
                 struct budget *budget)
{
    struct ranked *order = greedy_order(problem, rule);
    plan_init(plan, problem);
    greedy_fill(plan, order, budget);
    plan->settled = !plan->hurried;
    free(order);
}

/* Gives a lifted task an earlier start for the stages that it has, if there is one. */
static void start_earlier(struct pass *pass, const struct task *task, struct placement *placement)
{
    struct task_option fixed = *task_chosen(task, placement);
    int64_t end = task_end(task, placement);
    struct task_use *poured_uses = NULL;
    if (fixed.volume) {
        fixed.uses = poured_uses = xcopy(fixed.uses, fixed.use_count, sizeof *poured_uses);
        for (size_t u = 0; u < fixed.use_count; u++)
            poured_uses[u].stages = placement->poured;
        fixed.volume = 0;
        fixed.length = end - placement->start;
    }
    struct placement earlier = find_rationed(pass, &fixed, task->release, end - 1);
    placement->start = earlier.admitted ? earlier.start : placement->start;
    free(poured_uses);
}

/* Returns whether it moved the task. */
static bool settle_task(struct pass *pass, size_t index)
{
    struct plan *plan = pass->plan;
    const struct task *task = &plan->tasks[index];
    const struct placement before = plan->placements[index];
    double weight = task_chosen(task, &before)->weight;
    if (before.start == task->release && weight == task->weight)
        return false;
    struct placement placement = plan_lift(plan, index);
    for (size_t k = 0; k < task->option_count; k++)
        if (task->options[k].weight > weight)
            try_option(pass, &task->options[k], &placement);
    if (placement.option == before.option)
        start_earlier(pass, task, &placement);
    plan_put(plan, index, placement);
    return placement.option != before.option || placement.start != before.start;
}

/*
 * Returns whether another pass may find more. What stops a dwindling task from starting earlier
 * lies before its start, where tasks that start later free nothing. So one pass in order of start
 * is enough, unless some task rises or has a heavier option.
 */
static bool settle_once(struct plan *plan, struct ranked *order, struct budget *budget)
{
    size_t count = 0;
    bool one_pass_is_enough = true;
    for (size_t i = 0; i < plan->count; i++) {
        if (!plan->placements[i].admitted)
            continue;
        const struct task_option *option = plan_option(plan, i);
        order[count++] = (struct ranked){(uint64_t)plan->placements[i].start, i};
        one_pass_is_enough &= !option->rises && option->weight == plan->tasks[i].weight;
    }
    order_sort(order, count);
    struct pass pass = pass_new(plan, budget, count);
    bool moved = false;
    for (size_t i = 0; i < count; i++) {
        pass_next_option(&pass);
        moved |= settle_task(&pass, order[i].index);
    }
    return moved && !one_pass_is_enough;
}

void greedy_settle(struct plan *plan, struct budget *budget)
{
    struct ranked *order = xresize(NULL, plan->count, sizeof *order);
    uint64_t spent_before = budget->spent;
    while (!plan->hurried && settle_once(plan, order, budget))
        plan->hurried |=
            budget_time_left(budget) == 0 && (double)(budget->spent - spent_before) > GRACE_EFFORT;
    free(order);
    plan_weigh(plan);
}
