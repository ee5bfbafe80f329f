#include "daemon/solver/search/neighbours.h"

#include <stdlib.h>

#include "common/base/alloc.h"

enum {
    FIND_EFFORT = 20,
    FIND_EFFORT_PER_WORD = 5,
};

/* Times are cut down to 16 bits, so that a vector compares many of them. */
static int16_t coarse(const struct neighbours *neighbours, int64_t time)
{
    return (int16_t)((time - neighbours->plan->ledger.from) >> neighbours->shift);
}

void neighbours_update(struct neighbours *neighbours, size_t index)
{
    const struct task *task = &neighbours->plan->tasks[index];
    const struct placement *placement = &neighbours->plan->placements[index];
    uint64_t bit = UINT64_C(1) << index % 64;
    struct region region = {task->release, task->deadline, 0};
    if (placement->admitted) {
        neighbours->admitted[index / 64] |= bit;
        region = (struct region){placement->start, task_end(task, placement),
                                 task_chosen(task, placement)->resource_bits};
    } else {
        neighbours->admitted[index / 64] &= ~bit;
        for (size_t k = 0; k < task->option_count; k++)
            region.resource_bits |= task->options[k].resource_bits;
    }
    neighbours->lows[index] = coarse(neighbours, region.from);
    neighbours->highs[index] = coarse(neighbours, region.to - 1);
    neighbours->resource_bits[index] = region.resource_bits;
}

void neighbours_init(struct neighbours *neighbours, struct plan *plan)
{
    size_t words = (plan->count + 63) / 64;
    *neighbours = (struct neighbours){.plan = plan,
                                      .words = words,
                                      .admitted = xcalloc(words, sizeof(uint64_t)),
                                      .near = xcalloc(words, sizeof(uint64_t)),
                                      .lows = xcalloc(64 * words, sizeof(int16_t)),
                                      .highs = xcalloc(64 * words, sizeof(int16_t)),
                                      .resource_bits = xcalloc(plan->count, sizeof(uint64_t))};
    while ((plan->ledger.to - plan->ledger.from) >> neighbours->shift > INT16_MAX)
        neighbours->shift++;
    for (size_t i = 0; i < plan->count; i++)
        neighbours_update(neighbours, i);
    for (size_t i = plan->count; i < 64 * words; i++)
        neighbours->highs[i] = -1;
}

void neighbours_free(struct neighbours *neighbours)
{
    free(neighbours->admitted);
    free(neighbours->near);
    free(neighbours->lows);
    free(neighbours->highs);
    free(neighbours->resource_bits);
}

size_t neighbours_find(struct neighbours *neighbours, struct region region, bool admitted,
                       size_t *indexes, size_t most)
{
    struct ledger *ledger = &neighbours->plan->ledger;
    ledger->problem->kernels->overlaps(neighbours->lows, neighbours->highs, neighbours->words,
                                       coarse(neighbours, max64(region.from, ledger->from)),
                                       coarse(neighbours, min64(region.to, ledger->to) - 1),
                                       neighbours->near);
    size_t count = 0;
    size_t seen = 0;
    for (size_t word = 0; word < neighbours->words; word++) {
        uint64_t wanted = admitted ? neighbours->admitted[word] : ~neighbours->admitted[word];
        for (uint64_t bits = neighbours->near[word] & wanted; bits && count < most;
             bits &= bits - 1, seen++) {
            size_t index = 64 * word + (size_t)__builtin_ctzll(bits);
            indexes[count] = index;
            count += (neighbours->resource_bits[index] & region.resource_bits) != 0;
        }
    }
    ledger->effort += FIND_EFFORT + FIND_EFFORT_PER_WORD * neighbours->words + seen;
    return count;
}
