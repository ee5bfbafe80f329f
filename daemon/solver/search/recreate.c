/* Gives the room that a move has made to the tasks that it lifted, and to a few rejected ones. */
#include "daemon/solver/search/move.h"

#define OUTSIDERS_MAX 48 /* of the rejected tasks that one move tries */

/* A task usually takes its earliest start. These are the chances of other ones. */
#define LATER_GAP_CHANCE 0.4
#define GAP_END_CHANCE 0.33

/* A volume poured at once and at full rate shuts others out, so most are held back a little. */
#define LATER_POUR_CHANCE 0.6
#define SLOWER_POUR_CHANCE 0.6

#define CANDIDATE_EFFORT 12

struct shortlist {
    struct candidate *items;
    size_t count;
    double weight; /* that those not yet tried can add */
};

/* Lists the task's options that fit somewhere in the region, as the plan stands now. */
static void consider(struct move *move, struct shortlist *list, size_t index, struct region region)
{
    const struct task *task = &move->plan->tasks[index];
    if (move->plan->placements[index].admitted)
        return;
    size_t before = list->count;
    for (size_t n = 0; n < task->option_count; n++) {
        const struct task_option *option = guide_option(move->guide, task, n);
        struct candidate candidate = {.index = index,
                                      .option = (size_t)(option - task->options),
                                      .first = task->release,
                                      .last = task->deadline - option->length};
        if (!(option->resource_bits & region.resource_bits) || candidate.first > candidate.last ||
            !guide_has_hope(move->guide, option))
            continue;
        if (!option->volume) {
            candidate.last = min64(candidate.last, region.to - 1);
            candidate.first = ledger_first_fit(
                &move->plan->ledger, option,
                max64(candidate.first, region.from - option->length + 1), candidate.last);
        }
        if (candidate.first != NO_TIME)
            list->items[list->count++] = candidate;
    }
    if (list->count > before) {
        list->items[list->count - 1].weight = task->weight;
        list->weight += task->weight;
    }
}

/*
 * Rejected tasks have a new chance only where room was made. About one is tried for each change,
 * and more until they cost as much as was freed, so that many small tasks can replace a large one.
 */
static void consider_outsiders(struct move *move, struct shortlist *list)
{
    size_t least = 1 + rng_below(&move->rng, move->history->change_count + 2);
    size_t count = neighbours_find(&move->history->neighbours, move->freed, false, move->nearby,
                                   OUTSIDERS_MAX);
    double cost = 0;
    for (size_t i = 0; i < count && (i < least || cost < move->freed_cost); i++) {
        const struct task *task = &move->plan->tasks[move->nearby[i]];
        consider(move, list, move->nearby[i], move->freed);
        cost += guide_advice(move->guide, guide_option(move->guide, task, 0))->cost;
    }
}

static struct shortlist gather_candidates(struct move *move)
{
    const struct region anywhere = {0, TIME_NEVER, UINT64_MAX};
    struct shortlist list = {.items = move->candidates};
    for (size_t i = 0; i < move->history->change_count; i++)
        consider(move, &list, move->history->changes[i].index, anywhere);
    if (move->freed.from < move->freed.to)
        consider_outsiders(move, &list);
    return list;
}

/* The list is short, so it is sorted by insertion. A task's options stay together, in order. */
static void sort_candidates(struct move *move, struct shortlist *list)
{
    double noise = move->climate->style.noise * rng_unit(&move->rng);
    struct candidate previous = {.index = SIZE_MAX};
    for (size_t i = 0; i < list->count; i++) {
        struct candidate candidate = list->items[i];
        const struct task_option *option =
            &move->plan->tasks[candidate.index].options[candidate.option];
        candidate.priority =
            candidate.index == previous.index
                ? previous.priority
                : guide_advice(move->guide, option)->bulk + (float)(noise * rng_unit(&move->rng));
        size_t place = i;
        for (; place > 0 && list->items[place - 1].priority < candidate.priority; place--)
            list->items[place] = list->items[place - 1];
        list->items[place] = previous = candidate;
        move->plan->ledger.effort += CANDIDATE_EFFORT + (i - place);
    }
}

/* A start at either end of some gap; never in its middle, which would split it. */
static int64_t vary_start(struct move *move, const struct task_option *option, int64_t earliest,
                          const struct candidate *candidate)
{
    struct ledger *ledger = &move->plan->ledger;
    int64_t start = earliest;
    bool mid_gap = false;
    if (move_chance(move, LATER_GAP_CHANCE)) {
        int64_t from = rng_between(&move->rng, earliest + 1, candidate->last);
        int64_t later = ledger_first_fit(ledger, option, from, candidate->last);
        mid_gap = later == from;
        start = later == NO_TIME ? earliest : later;
    }
    int64_t last = move->plan->tasks[candidate->index].deadline - option->length;
    if (mid_gap || move_chance(move, GAP_END_CHANCE))
        start += ledger_leeway(ledger, option, start, last - start);
    return start;
}

static struct placement place_stages(struct move *move, const struct task_option *option,
                                     const struct candidate *candidate)
{
    int64_t start =
        ledger_first_fit(&move->plan->ledger, option, candidate->first, candidate->last);
    if (start != NO_TIME && start < candidate->last)
        start = vary_start(move, option, start, candidate);
    return (struct placement){.admitted = start != NO_TIME, .start = start};
}

static struct placement place_volume(struct move *move, const struct task *task,
                                     const struct task_option *option)
{
    struct task_option slower = *option;
    int64_t first = task->release;
    if (move_chance(move, LATER_POUR_CHANCE))
        first = rng_between(&move->rng, first, task->deadline - option->length);
    int64_t slowest = divide_up(option->volume, min64(task->deadline - first, option->max_length));
    if (move_chance(move, SLOWER_POUR_CHANCE))
        slower.max_demand = rng_between(&move->rng, slowest, option->max_demand);
    struct placement found = ledger_find(&move->plan->ledger, &slower, first, task->deadline);
    return found.admitted ? found
                          : ledger_find(&move->plan->ledger, option, task->release, task->deadline);
}

static void try_candidate(struct move *move, const struct candidate *candidate)
{
    size_t index = candidate->index;
    const struct task *task = &move->plan->tasks[index];
    const struct task_option *option = &task->options[candidate->option];
    const struct placement *home = move->history->homes ? &move->history->homes[index] : NULL;
    if (home && home->admitted && task_chosen(task, home)->weight >= option->weight &&
        plan_allows(move->plan, index, home)) {
        move_put(move, index, placement_copy(home));
        return;
    }
    struct placement found =
        option->volume ? place_volume(move, task, option) : place_stages(move, option, candidate);
    found.option = candidate->option;
    if (found.admitted)
        move_put(move, index, found);
}

static double gain_so_far(const struct move *move)
{
    return move->history->move_gain + move->climate->style.rebate * move->freed_cost;
}

bool recreate(struct move *move, double least)
{
    struct shortlist list = gather_candidates(move);
    if (gain_so_far(move) + list.weight < least)
        return false;
    sort_candidates(move, &list);
    for (size_t i = 0; i < list.count && gain_so_far(move) + list.weight >= least; i++) {
        list.weight -= list.items[i].weight;
        if (!move->plan->placements[list.items[i].index].admitted)
            try_candidate(move, &list.items[i]);
    }
    return gain_so_far(move) >= least;
}
