/* Offers the room that a move has made to the tasks that it lifted, and to a few rejected ones. */
#include "daemon/solver/move.h"

#define OUTSIDERS_EXTRA 2 /* the most rejected tasks that are tried, beyond one for each lifted */

#define NOISE_MAX 0.8 /* each move draws how much chance counts beside a task's bulk */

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
    double weight; /* of those not yet tried */
};

/* Lists the task if it fits at some start from `first` to `last`, as the plan stands now. */
static void consider(struct move *move, struct shortlist *list, size_t index, int64_t first,
                     int64_t last)
{
    const struct task *task = &move->plan->tasks[index];
    struct candidate candidate = {index, task->release, task_last_start(task), 0};
    if (move->plan->placements[index].admitted)
        return;
    if (!task->shape.volume) {
        candidate.last = min64(candidate.last, last);
        candidate.first = ledger_first_fit(&move->plan->ledger, task, max64(candidate.first, first),
                                           candidate.last);
    }
    if (candidate.first == NO_TIME)
        return;
    list->items[list->count++] = candidate;
    list->weight += task->weight;
}

/* A lifted task may go anywhere. A rejected one has a new chance only where room was made. */
static struct shortlist gather_candidates(struct move *move)
{
    struct draft *draft = move->draft;
    struct shortlist list = {.items = move->candidates};
    for (size_t i = 0; i < draft->change_count; i++)
        consider(move, &list, draft->changes[i].index, 0, TIME_NEVER);
    if (move->from >= move->to)
        return list;
    size_t most = 1 + rng_below(&move->rng, draft->change_count + OUTSIDERS_EXTRA);
    size_t count = draft_near(draft, move->from, move->to, false, move->nearby, most);
    for (size_t i = 0; i < count; i++) {
        size_t index = move->nearby[i];
        consider(move, &list, index, move->from - move->plan->tasks[index].length + 1,
                 move->to - 1);
    }
    return list;
}

/* The list is short, so it is sorted by insertion. */
static void sort_candidates(struct move *move, struct shortlist *list)
{
    double noise = NOISE_MAX * rng_unit(&move->rng);
    for (size_t i = 0; i < list->count; i++) {
        struct candidate candidate = list->items[i];
        candidate.priority =
            move->merits[candidate.index].bulk + (float)(noise * rng_unit(&move->rng));
        size_t place = i;
        for (; place > 0 && list->items[place - 1].priority < candidate.priority; place--)
            list->items[place] = list->items[place - 1];
        list->items[place] = candidate;
        move->plan->ledger.effort += CANDIDATE_EFFORT + (i - place);
    }
}

/* A start up to `last` at either end of some gap; never in its middle, which would split it. */
static int64_t vary_start(struct move *move, const struct task *task, int64_t earliest,
                          int64_t last)
{
    struct ledger *ledger = &move->plan->ledger;
    int64_t start = earliest;
    bool mid_gap = false;
    if (move_chance(move, LATER_GAP_CHANCE)) {
        int64_t from = rng_between(&move->rng, earliest + 1, last);
        int64_t later = ledger_first_fit(ledger, task, from, last);
        mid_gap = later == from;
        start = later == NO_TIME ? earliest : later;
    }
    if (mid_gap || move_chance(move, GAP_END_CHANCE))
        start += ledger_leeway(ledger, task, start, task_last_start(task) - start);
    return start;
}

static struct placement place_stages(struct move *move, const struct task *task,
                                     const struct candidate *candidate)
{
    int64_t start = ledger_first_fit(&move->plan->ledger, task, candidate->first, candidate->last);
    if (start != NO_TIME && start < candidate->last)
        start = vary_start(move, task, start, candidate->last);
    return (struct placement){.admitted = start != NO_TIME, .start = start};
}

static struct placement pour_held_back(struct move *move, struct task task)
{
    if (move_chance(move, LATER_POUR_CHANCE))
        task.release = rng_between(&move->rng, task.release, task_last_start(&task));
    if (move_chance(move, SLOWER_POUR_CHANCE))
        task.shape.max_demand =
            rng_between(&move->rng, task_slowest_rate(&task), task.shape.max_demand);
    return ledger_find(&move->plan->ledger, &task, task.release, task.deadline);
}

static struct placement place_volume(struct move *move, const struct task *task)
{
    struct placement found = pour_held_back(move, *task);
    return found.admitted ? found
                          : ledger_find(&move->plan->ledger, task, task->release, task->deadline);
}

static void try_candidate(struct move *move, const struct candidate *candidate)
{
    size_t index = candidate->index;
    const struct task *task = &move->plan->tasks[index];
    const struct placement *homes = move->draft->homes;
    struct placement found;
    if (homes && plan_allows(move->plan, index, &homes[index]))
        found = placement_copy(&homes[index]);
    else
        found = task->shape.volume ? place_volume(move, task) : place_stages(move, task, candidate);
    if (found.admitted)
        move_put(move, index, found);
}

static double gain_so_far(const struct move *move)
{
    return move->draft->move_gain + move->rebate * move->freed_cost;
}

bool recreate(struct move *move, double least)
{
    struct shortlist list = gather_candidates(move);
    if (gain_so_far(move) + list.weight < least)
        return false;
    sort_candidates(move, &list);
    for (size_t i = 0; i < list.count && gain_so_far(move) + list.weight >= least; i++) {
        list.weight -= move->plan->tasks[list.items[i].index].weight;
        try_candidate(move, &list.items[i]);
    }
    return gain_so_far(move) >= least;
}
