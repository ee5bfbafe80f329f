#include "daemon/solver/search/history.h"

#include <stdlib.h>

#include "common/base/alloc.h"

void history_init(struct history *history, struct plan *plan, const struct placement *homes,
                  double bonus)
{
    *history = (struct history){.plan = plan, .homes = homes, .bonus = bonus};
    neighbours_init(&history->neighbours, plan);
    history->best = placements_copy(plan->placements, plan->count);
    history->changes = xresize(NULL, 2 * plan->count, sizeof *history->changes);
    history->unlike_best = xcalloc(history->neighbours.words, sizeof(uint64_t));
}

void history_finish(struct history *history)
{
    neighbours_free(&history->neighbours);
    free(history->changes);
    free(history->unlike_best);
}

static double worth(const struct history *history, size_t index, const struct placement *placement)
{
    bool at_home = history->homes && placement_equal(placement, &history->homes[index]);
    return task_chosen(&history->plan->tasks[index], placement)->weight +
           (at_home ? history->bonus : 0);
}

void history_lift(struct history *history, size_t index)
{
    struct change *change = &history->changes[history->change_count++];
    *change = (struct change){index, plan_lift(history->plan, index)};
    history->move_gain -= worth(history, index, &change->lifted);
}

void history_put(struct history *history, size_t index, struct placement placement)
{
    history->changes[history->change_count++] = (struct change){.index = index};
    history->move_gain += worth(history, index, &placement);
    plan_put(history->plan, index, placement);
}

static void remember_as_best(struct history *history)
{
    history->best_gain = history->gain;
    for (size_t word = 0; word < history->neighbours.words; word++) {
        for (uint64_t *bits = &history->unlike_best[word]; *bits; *bits &= *bits - 1) {
            size_t index = 64 * word + (size_t)__builtin_ctzll(*bits);
            placements_assign(&history->best[index], &history->plan->placements[index], 1);
        }
    }
}

void history_keep_move(struct history *history)
{
    while (history->change_count) {
        struct change *change = &history->changes[--history->change_count];
        neighbours_update(&history->neighbours, change->index);
        history->unlike_best[change->index / 64] |= UINT64_C(1) << change->index % 64;
        if (change->lifted.poured.count)
            stages_free(&change->lifted.poured);
    }
    history->gain += history->move_gain;
    history->move_gain = 0;
    if (history->gain > history->best_gain)
        remember_as_best(history);
}

void history_undo_move(struct history *history)
{
    while (history->change_count) {
        const struct change *change = &history->changes[--history->change_count];
        if (change->lifted.admitted)
            plan_put(history->plan, change->index, change->lifted);
        else
            plan_drop(history->plan, change->index);
    }
    history->move_gain = 0;
}
