/* Makes room: around a random task, or for one. */
#include "daemon/solver/search/move.h"

static void lift(struct move *move, size_t index)
{
    const struct placement *placement = &move->plan->placements[index];
    const struct task_option *option = plan_option(move->plan, index);
    move->freed.from = min64(move->freed.from, placement->start);
    move->freed.to = max64(move->freed.to, task_end(&move->plan->tasks[index], placement));
    move->freed.resource_bits |= option->resource_bits;
    move->freed_cost += guide_advice(move->guide, option)->cost;
    history_lift(move->history, index);
}

static size_t find_admitted(struct move *move, struct region region)
{
    return neighbours_find(&move->history->neighbours, region, true, move->nearby, SIZE_MAX);
}

/* Takes a random one of the first `*count` nearby tasks off the list. */
static size_t draw_nearby(struct move *move, size_t *count)
{
    size_t *slot = &move->nearby[rng_below(&move->rng, *count)];
    size_t index = *slot;
    *slot = move->nearby[--*count];
    return index;
}

static void lift_around(struct move *move, size_t index, const struct task_option *option)
{
    const struct task *task = &move->plan->tasks[index];
    const struct placement *placement = &move->plan->placements[index];
    int64_t centre = placement->admitted
                         ? placement->start
                         : rng_between(&move->rng, task->release, task->deadline - option->length);
    int64_t reach = rng_between(&move->rng, 0, option->length);
    size_t count = find_admitted(
        move, (struct region){centre - reach, centre + reach + 1, option->resource_bits});
    int64_t wanted = rng_between(&move->rng, move->climate->style.least_lifted,
                                 move->climate->style.most_lifted);
    for (; wanted > 0 && count > 0; wanted--)
        lift(move, draw_nearby(move, &count));
}

static bool holds_at(const struct plan *plan, size_t index, size_t resource, int64_t time)
{
    const struct placement *placement = &plan->placements[index];
    if (!placement->admitted || time < placement->start ||
        time >= task_end(&plan->tasks[index], placement))
        return false;
    const struct task_option *option = plan_option(plan, index);
    for (size_t u = 0; u < option->use_count; u++)
        if (option->uses[u].resource == resource)
            return true;
    return false;
}

/* Lifts a random task that holds some of the resource at that time, if there is one. */
static bool lift_one_at(struct move *move, size_t resource, int64_t time)
{
    size_t count = find_admitted(move, (struct region){time, time + 1, resource_bit(resource)});
    while (count > 0) {
        size_t index = draw_nearby(move, &count);
        if (holds_at(move->plan, index, resource, time)) {
            lift(move, index);
            return true;
        }
    }
    return false;
}

static bool make_room(struct move *move, const struct task_option *option,
                      const struct placement *placement)
{
    struct ledger *ledger = &move->plan->ledger;
    for (size_t u = 0; u < option->use_count;) {
        int64_t time = ledger_shortage(ledger, option, u, placement);
        if (time == NO_TIME)
            u++;
        else if (ledger_gave_up(ledger) || !lift_one_at(move, option->uses[u].resource, time))
            return false;
    }
    return true;
}

/* One random rate, with what is left over in a last tick. */
static struct stages random_pour(struct rng *rng, const struct task_option *option, int64_t longest)
{
    struct stages poured = {0};
    int64_t slowest = divide_up(option->volume, min64(longest, option->max_length));
    int64_t rate = rng_between(rng, slowest, option->max_demand);
    stages_append(&poured, (struct stage){option->volume / rate, rate});
    if (option->volume % rate)
        stages_append(&poured, (struct stage){1, option->volume % rate});
    return poured;
}

static bool force_in(struct move *move, size_t index, const struct task_option *option)
{
    const struct task *task = &move->plan->tasks[index];
    if (move->plan->placements[index].admitted)
        lift(move, index);
    struct placement placement = {.admitted = true, .option = (size_t)(option - task->options)};
    if (option->volume)
        placement.poured = random_pour(&move->rng, option, task->deadline - task->release);
    int64_t length = task_end(task, &placement);
    placement.start = rng_between(&move->rng, task->release, task->deadline - length);
    if (!make_room(move, option, &placement)) {
        stages_free(&placement.poured);
        return false;
    }
    move_put(move, index, placement);
    return true;
}

/* Tasks come likeliest first, so a second draw favours the rejected ones that have a chance. */
static size_t draw_task(struct move *move)
{
    size_t first = rng_below(&move->rng, move->plan->count);
    size_t second = rng_below(&move->rng, move->plan->count);
    return second < first && !move->plan->placements[second].admitted ? second : first;
}

bool ruin(struct move *move)
{
    move->freed = (struct region){TIME_NEVER, 0, 0};
    move->freed_cost = 0;
    size_t index = draw_task(move);
    const struct task *task = &move->plan->tasks[index];
    const struct task_option *option = &task->options[rng_below(&move->rng, task->option_count)];
    bool slice_is_too_short = option->length > task->deadline - task->release;
    if (slice_is_too_short || !guide_has_hope(move->guide, option))
        return false;
    if (move_chance(move, move->climate->style.force_chance))
        return force_in(move, index, option);
    lift_around(move, index, option);
    return true;
}
