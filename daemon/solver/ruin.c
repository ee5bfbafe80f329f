/* Makes room: around a random task, or for one. */
#include "daemon/solver/move.h"

/* Clearing around a task finds better packings; only forcing one in lets a large task win. */
#define FORCE_CHANCE 0.25

#define REACH_LENGTHS 2 /* how far a clearing may extend each way, in lengths of its task */
#define LIFTED_MIN 3
#define LIFTED_MAX 8

static void lift(struct move *move, size_t index)
{
    const struct placement *placement = &move->plan->placements[index];
    move->from = min64(move->from, placement->start);
    move->to = max64(move->to, task_end(&move->plan->tasks[index], placement));
    move->freed_cost += move->merits[index].cost;
    draft_lift(move->draft, index);
}

/* Takes a random one of the first `*count` nearby tasks off the list. */
static size_t draw_nearby(struct move *move, size_t *count)
{
    size_t *slot = &move->nearby[rng_below(&move->rng, *count)];
    size_t index = *slot;
    *slot = move->nearby[--*count];
    return index;
}

static void clear_around(struct move *move, size_t index)
{
    const struct task *task = &move->plan->tasks[index];
    const struct placement *placement = &move->plan->placements[index];
    int64_t centre = placement->admitted
                         ? placement->start
                         : rng_between(&move->rng, task->release, task_last_start(task));
    int64_t reach = rng_between(&move->rng, 0, (int64_t)(REACH_LENGTHS * (double)task->length));
    size_t count =
        draft_near(move->draft, centre - reach, centre + reach + 1, true, move->nearby, SIZE_MAX);
    int64_t wanted = rng_between(&move->rng, LIFTED_MIN, LIFTED_MAX);
    for (; wanted > 0 && count > 0; wanted--)
        lift(move, draw_nearby(move, &count));
}

/* Lifts a random task that holds some of the resource at that time, if there is one. */
static bool lift_one_at(struct move *move, int64_t time, size_t resource)
{
    size_t count = draft_near(move->draft, time, time + 1, true, move->nearby, SIZE_MAX);
    while (count > 0) {
        size_t index = draw_nearby(move, &count);
        const struct task *task = &move->plan->tasks[index];
        const struct placement *placement = &move->plan->placements[index];
        if (placement->admitted && placement->start <= time && time < task_end(task, placement) &&
            (!resource || task->share == resource)) {
            lift(move, index);
            return true;
        }
    }
    return false;
}

static bool make_room(struct move *move, const struct task *task, const struct placement *placement)
{
    for (;;) {
        size_t resource = 0;
        int64_t time = ledger_shortage(&move->plan->ledger, task, placement, &resource);
        if (time == NO_TIME)
            return true;
        if (!lift_one_at(move, time, resource))
            return false;
    }
}

/* One random rate, with what is left over in a last tick. */
static struct stages random_pour(struct rng *rng, const struct task *task)
{
    struct stages poured = {0};
    int64_t volume = task->shape.volume;
    int64_t rate = rng_between(rng, task_slowest_rate(task), task->shape.max_demand);
    stages_append(&poured, (struct stage){volume / rate, rate});
    if (volume % rate)
        stages_append(&poured, (struct stage){1, volume % rate});
    return poured;
}

static struct placement random_placement(struct move *move, const struct task *task)
{
    struct placement placement = {.admitted = true};
    if (task->shape.volume)
        placement.poured = random_pour(&move->rng, task);
    int64_t last = task->deadline - stages_length(task_stages(task, &placement));
    placement.start = rng_between(&move->rng, task->release, last);
    return placement;
}

static bool force_in(struct move *move, size_t index)
{
    const struct task *task = &move->plan->tasks[index];
    if (move->plan->placements[index].admitted)
        lift(move, index);
    struct placement placement = random_placement(move, task);
    if (!make_room(move, task, &placement)) {
        stages_free(&placement.poured);
        return false;
    }
    move_put(move, index, placement);
    return true;
}

bool ruin(struct move *move)
{
    move->from = TIME_NEVER;
    move->to = 0;
    move->freed_cost = 0;
    size_t index = rng_below(&move->rng, move->plan->count);
    if (move_chance(move, FORCE_CHANCE))
        return force_in(move, index);
    clear_around(move, index);
    return true;
}
