#include "daemon/planner/windows/queue.h"

#include <assert.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"

enum {
    /* Twice the largest JSON-RPC batch. Copying so many jobs for a solve takes about 10 ms. */
    WINDOW_COST_MOST = 20000,
    STAGES_A_COST = 16, /* as many stages take about as long to copy and check as one small job */
};

void queue_adopt(struct queue *queue, struct queued entry)
{
    queue->items = xgrow(queue->items, &queue->allocated, queue->count + 1, sizeof entry);
    queue->items[queue->count++] = entry;
    entry.live->group_place = queue->count;
}

void queue_put(struct queue *queue, struct live_job *live, int64_t due_ms, uint64_t since)
{
    const struct terms *terms = &live->job.terms;
    struct queued entry = {live,
                           {terms->release, terms->deadline},
                           due_ms,
                           since,
                           (uint32_t)live->account->index,
                           (uint32_t)(1 + options_size(&terms->options) / STAGES_A_COST)};
    if (live->group_place)
        queue->items[live->group_place - 1] = entry;
    else
        queue_adopt(queue, entry);
}

void queue_remove(struct queue *queue, struct live_job *live)
{
    struct queued *entry = &queue->items[live->group_place - 1];
    assert(entry->live == live);
    *entry = queue->items[--queue->count];
    entry->live->group_place = live->group_place;
    live->group_place = 0;
}

/* The last deadline of the jobs that are due. A job released after it is no rival of theirs. */
static int64_t end_of_rivals(const struct queue *queue, int64_t now_ms)
{
    int64_t end = NO_TIME;
    for (size_t i = 0; i < queue->count; i++)
        if (queue->items[i].due_ms <= now_ms)
            end = max64(end, queue->items[i].interval.end);
    return end == NO_TIME ? TIME_NEVER : end;
}

/* Ranks each job by how much its own client has that is more urgent. */
static size_t rank_fairly(const struct queue *queue, int64_t now_ms, struct ranked *order)
{
    int64_t rivals_end = end_of_rivals(queue, now_ms);
    size_t count = 0;
    size_t accounts = 0;
    for (size_t i = 0; i < queue->count; i++) {
        const struct queued *entry = &queue->items[i];
        if (entry->due_ms <= now_ms || entry->interval.start < rivals_end)
            order[count++] = (struct ranked){order_time_key(entry->due_ms), i};
        accounts = entry->account < accounts ? accounts : entry->account + 1;
    }
    order_sort(order, count);
    uint64_t *costs = xcalloc(accounts, sizeof *costs);
    for (size_t i = 0; i < count; i++) {
        const struct queued *entry = &queue->items[order[i].index];
        order[i].key = costs[entry->account];
        costs[entry->account] += entry->cost;
    }
    free(costs);
    order_sort(order, count);
    return count;
}

size_t queue_choose(const struct queue *queue, int64_t now_ms, bool *taken)
{
    size_t cost = 0;
    for (size_t i = 0; i < queue->count; i++)
        cost += queue->items[i].cost;
    for (size_t i = 0; i < queue->count; i++)
        taken[i] = cost <= WINDOW_COST_MOST;
    if (cost <= WINDOW_COST_MOST)
        return queue->count;

    struct ranked *order = xresize(NULL, queue->count, sizeof *order);
    size_t ranked = rank_fairly(queue, now_ms, order);
    size_t count = 0;
    for (cost = 0; count < ranked && cost < WINDOW_COST_MOST; count++) {
        taken[order[count].index] = true;
        cost += queue->items[order[count].index].cost;
    }
    free(order);
    return count;
}
