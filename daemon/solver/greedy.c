#include "daemon/solver/greedy.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/rng.h"

#define GRACE_EFFORT 5e6       /* lets a small pass finish even when the time is up */
#define FAIR_SHARES 4          /* how many times its share of the time left one task may use */
#define LEAST_TASK_EFFORT 1500 /* kept back for each task to come, since none goes untried */
#define AMPLE_ALLOWANCE 1e5    /* pays for trying a whole length's worth of starts at once */

enum {
    TASK_EFFORT = 20,
    FIRST_STRIDE = 64,        /* starts that each task is tried at, however short the time */
    TASKS_BETWEEN_LOOKS = 32, /* at the clock */
    MEMO_SLOTS = 4096,
    MEMO_TASKS_MIN = 256, /* fewer would not repay clearing the slots */
};

/* Rations the time over the tasks of one pass. */
struct pace {
    struct budget *budget;
    uint64_t spent_before;
    size_t tasks_left;
    double allowance; /* in effort, for one task */
};

/* A fill only takes capacity, so starts that failed for a shape fail for its twins too. */
struct dead_starts {
    const struct task *task;
    int64_t first;
    int64_t last;
};

static double rank(const struct task *task, enum algorithm rule)
{
    switch (rule) {
    case ALGORITHM_GREEDY_WEIGHT:
        return -task->weight;
    case ALGORITHM_GREEDY_AREA:
        return task->area;
    case ALGORITHM_GREEDY_RELEASE:
        return (double)task->release;
    default:
        return -task->weight / task->area;
    }
}

struct ranked *greedy_order(const struct problem *problem, enum algorithm rule)
{
    struct ranked *order = xresize(NULL, problem->count, sizeof *order);
    for (size_t i = 0; i < problem->count; i++)
        order[i] = (struct ranked){order_key(rank(&problem->tasks[i], rule)), i};
    order_sort(order, problem->count);
    return order;
}

static struct pace pace_new(struct budget *budget, size_t tasks)
{
    return (struct pace){budget, budget->spent, tasks, 0};
}

static void pace_next_task(struct pace *pace, struct ledger *ledger)
{
    ledger->effort += TASK_EFFORT;
    ledger_charge(ledger, pace->budget);
    if (pace->allowance == 0 || pace->tasks_left % TASKS_BETWEEN_LOOKS == 0) {
        double grace = GRACE_EFFORT - (double)(pace->budget->spent - pace->spent_before);
        double spare =
            budget_time_left(pace->budget) - LEAST_TASK_EFFORT * (double)pace->tasks_left;
        double left = fmax(fmax(spare, grace), 1);
        pace->allowance = FAIR_SHARES * left / (double)pace->tasks_left;
    }
    pace->tasks_left--;
}

/* A few looks find the end of a queue: they go later where there is no room, and else earlier. */
static struct placement find_by_halving(struct ledger *ledger, const struct task *task,
                                        int64_t first, int64_t last, int64_t stride)
{
    struct placement earliest = {0};
    while (first <= last) {
        int64_t from = first + max64(0, last - first - stride) / 2;
        int64_t until = min64(from + stride - 1, last);
        struct placement found = ledger_find(ledger, task, from, until + task->length);
        if (found.admitted) {
            stages_free(&earliest.poured);
            earliest = found;
            last = from - 1;
        } else {
            first = until + 1;
        }
    }
    return earliest;
}

/* Looks at ever longer stretches of starts, so that it can stop once the allowance is used. */
static struct placement find_paced(struct plan *plan, const struct task *task, int64_t first,
                                   int64_t last, const struct pace *pace)
{
    int64_t stride = FIRST_STRIDE;
    if (!plan->ledger.problem->dense && pace->allowance >= AMPLE_ALLOWANCE)
        stride = max64(stride, task->length);
    const int64_t first_stride = stride;
    for (int64_t from = first; from <= last; from += stride, stride *= 2) {
        if (from > first && (double)plan->ledger.effort > pace->allowance) {
            plan->hurried = true;
            return find_by_halving(&plan->ledger, task, from, last, first_stride);
        }
        int64_t deadline = min64(from + stride - 1, last) + task->length;
        struct placement found =
            ledger_find(&plan->ledger, task, task->shape.volume ? first : from, deadline);
        if (found.admitted)
            return found;
    }
    return (struct placement){0};
}

static bool same_needs(const struct task *a, const struct task *b)
{
    const struct stages *stages = &a->shape.stages;
    return a->share == b->share && stages->count == b->shape.stages.count &&
           !memcmp(stages->items, b->shape.stages.items, stages->count * sizeof *stages->items);
}

static uint64_t mix(uint64_t hash, int64_t number)
{
    return rng_next(&(struct rng){hash + (uint64_t)number});
}

static struct dead_starts *memo_slot(struct dead_starts *memo, const struct task *task)
{
    uint64_t hash = task->share;
    for (size_t k = 0; k < task->shape.stages.count; k++) {
        hash = mix(hash, task->shape.stages.items[k].duration);
        hash = mix(hash, task->shape.stages.items[k].demand);
    }
    return &memo[hash % MEMO_SLOTS];
}

static struct placement find_remembering(struct plan *plan, const struct task *task,
                                         struct dead_starts *memo, const struct pace *pace)
{
    struct dead_starts *dead = memo_slot(memo, task);
    if (!dead->task || !same_needs(dead->task, task) || task->release < dead->first ||
        task->release > dead->last + 1)
        *dead = (struct dead_starts){task, task->release, task->release - 1};
    struct placement found = find_paced(plan, task, dead->last + 1, task_last_start(task), pace);
    dead->last = found.admitted ? found.start - 1 : max64(dead->last, task_last_start(task));
    return found;
}

void greedy_admit(struct plan *plan, const struct ranked *order, size_t count,
                  struct budget *budget)
{
    struct pace pace = pace_new(budget, count);
    struct dead_starts *memo = count >= MEMO_TASKS_MIN ? xcalloc(MEMO_SLOTS, sizeof *memo) : NULL;
    for (size_t i = 0; i < count; i++) {
        const struct task *task = &plan->tasks[order[i].index];
        pace_next_task(&pace, &plan->ledger);
        if (plan->placements[order[i].index].admitted)
            continue;
        struct placement found =
            memo && !task->shape.volume
                ? find_remembering(plan, task, memo, &pace)
                : find_paced(plan, task, task->release, task_last_start(task), &pace);
        if (found.admitted)
            plan_put(plan, order[i].index, found);
    }
    free(memo);
    plan_weigh(plan);
}

void greedy_fill(struct plan *plan, const struct ranked *order, struct budget *budget)
{
    greedy_admit(plan, order, plan->count, budget);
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

static bool shift_task(struct plan *plan, size_t index, const struct pace *pace)
{
    struct task fixed = plan->tasks[index];
    if (plan->placements[index].start == fixed.release)
        return false;
    struct placement placement = plan_lift(plan, index);
    fixed.length = task_end(&fixed, &placement) - placement.start;
    fixed.shape = (struct shape){.stages = *task_stages(&fixed, &placement)};
    struct placement earlier = find_paced(plan, &fixed, fixed.release, placement.start - 1, pace);
    if (earlier.admitted)
        placement.start = earlier.start;
    plan_put(plan, index, placement);
    return earlier.admitted;
}

/*
 * What stops a dwindling task from starting earlier lies before its start, where tasks that start
 * later free nothing. So one pass in order of start settles them all, unless some task rises.
 */
static bool shift_once(struct plan *plan, struct ranked *order, struct budget *budget)
{
    size_t count = 0;
    bool any_rises = false;
    for (size_t i = 0; i < plan->count; i++) {
        if (!plan->placements[i].admitted)
            continue;
        order[count++] = (struct ranked){(uint64_t)plan->placements[i].start, i};
        any_rises |= plan->tasks[i].rises;
    }
    order_sort(order, count);
    struct pace pace = pace_new(budget, count);
    bool moved = false;
    for (size_t i = 0; i < count; i++) {
        pace_next_task(&pace, &plan->ledger);
        moved |= shift_task(plan, order[i].index, &pace);
    }
    return moved && any_rises;
}

void greedy_shift_left(struct plan *plan, struct budget *budget)
{
    struct ranked *order = xresize(NULL, plan->count, sizeof *order);
    uint64_t spent_before = budget->spent;
    while (!plan->hurried && shift_once(plan, order, budget))
        plan->hurried |=
            budget_time_left(budget) == 0 && (double)(budget->spent - spent_before) > GRACE_EFFORT;
    free(order);
}
