#include "daemon/solver/draft.h"

#include <stdlib.h>

#include "common/base/alloc.h"

enum {
    NEAR_EFFORT = 20,
    NEAR_EFFORT_PER_WORD = 5,
};

/* Times are cut down to 16 bits, so that a vector compares many of them. */
static int16_t coarse(const struct draft *draft, int64_t time)
{
    return (int16_t)((time - draft->plan->ledger.lines->from) >> draft->shift);
}

static void index_task(struct draft *draft, size_t index)
{
    const struct task *task = &draft->plan->tasks[index];
    const struct placement *placement = &draft->plan->placements[index];
    uint64_t bit = UINT64_C(1) << index % 64;
    if (placement->admitted) {
        draft->admitted[index / 64] |= bit;
        draft->lows[index] = coarse(draft, placement->start);
        draft->highs[index] = coarse(draft, task_end(task, placement) - 1);
    } else {
        draft->admitted[index / 64] &= ~bit;
        draft->lows[index] = coarse(draft, task->release);
        draft->highs[index] = coarse(draft, task->deadline - 1);
    }
}

void draft_init(struct draft *draft, struct plan *plan, const struct placement *homes, double bonus)
{
    size_t words = (plan->count + 63) / 64;
    *draft = (struct draft){.plan = plan, .homes = homes, .bonus = bonus, .words = words};
    draft->best = placements_copy(plan->placements, plan->count);
    draft->changes = xresize(NULL, 2 * plan->count, sizeof *draft->changes);
    draft->admitted = xcalloc(words, sizeof(uint64_t));
    draft->near = xcalloc(words, sizeof(uint64_t));
    draft->unlike_best = xcalloc(words, sizeof(uint64_t));
    draft->lows = xcalloc(64 * words, sizeof(int16_t));
    draft->highs = xcalloc(64 * words, sizeof(int16_t));
    while ((plan->ledger.lines->to - plan->ledger.lines->from) >> draft->shift > INT16_MAX)
        draft->shift++;
    for (size_t i = 0; i < plan->count; i++)
        index_task(draft, i);
    for (size_t i = plan->count; i < 64 * words; i++)
        draft->highs[i] = -1;
}

void draft_finish(struct draft *draft)
{
    free(draft->changes);
    free(draft->admitted);
    free(draft->near);
    free(draft->unlike_best);
    free(draft->lows);
    free(draft->highs);
}

static double worth(const struct draft *draft, size_t index, const struct placement *placement)
{
    bool at_home = draft->homes && placement_equal(placement, &draft->homes[index]);
    return draft->plan->tasks[index].weight + (at_home ? draft->bonus : 0);
}

void draft_lift(struct draft *draft, size_t index)
{
    struct change *change = &draft->changes[draft->change_count++];
    *change = (struct change){index, plan_lift(draft->plan, index)};
    draft->move_gain -= worth(draft, index, &change->lifted);
}

void draft_put(struct draft *draft, size_t index, struct placement placement)
{
    draft->changes[draft->change_count++] = (struct change){.index = index};
    draft->move_gain += worth(draft, index, &placement);
    plan_put(draft->plan, index, placement);
}

static void remember_as_best(struct draft *draft)
{
    draft->best_gain = draft->gain;
    for (size_t word = 0; word < draft->words; word++) {
        for (uint64_t *bits = &draft->unlike_best[word]; *bits; *bits &= *bits - 1) {
            size_t index = 64 * word + (size_t)__builtin_ctzll(*bits);
            placements_assign(&draft->best[index], &draft->plan->placements[index], 1);
        }
    }
}

void draft_commit(struct draft *draft)
{
    while (draft->change_count) {
        struct change *change = &draft->changes[--draft->change_count];
        index_task(draft, change->index);
        draft->unlike_best[change->index / 64] |= UINT64_C(1) << change->index % 64;
        if (change->lifted.poured.count)
            stages_free(&change->lifted.poured);
    }
    draft->gain += draft->move_gain;
    draft->move_gain = 0;
    if (draft->gain > draft->best_gain)
        remember_as_best(draft);
}

void draft_undo(struct draft *draft)
{
    while (draft->change_count) {
        const struct change *change = &draft->changes[--draft->change_count];
        if (change->lifted.admitted)
            plan_put(draft->plan, change->index, change->lifted);
        else
            plan_drop(draft->plan, change->index);
    }
    draft->move_gain = 0;
}

size_t draft_near(struct draft *draft, int64_t from, int64_t to, bool admitted, size_t *indexes,
                  size_t most)
{
    struct ledger *ledger = &draft->plan->ledger;
    ledger->problem->kernels->overlaps(
        draft->lows, draft->highs, draft->words, coarse(draft, max64(from, ledger->lines->from)),
        coarse(draft, min64(to, ledger->lines->to) - 1), draft->near);
    size_t count = 0;
    for (size_t word = 0; word < draft->words; word++) {
        uint64_t bits =
            draft->near[word] & (admitted ? draft->admitted[word] : ~draft->admitted[word]);
        for (; bits && count < most; bits &= bits - 1)
            indexes[count++] = 64 * word + (size_t)__builtin_ctzll(bits);
    }
    ledger->effort += NEAR_EFFORT + NEAR_EFFORT_PER_WORD * draft->words + count;
    return count;
}
