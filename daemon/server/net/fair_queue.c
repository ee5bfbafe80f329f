#include "daemon/server/net/fair_queue.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"

/*
 * Enough for a few hundred ordinary requests, so that a light user goes ahead of all busy ones,
 * and small beside the 100 ms within which any client is to be answered.
 */
#define CREDIT_SECONDS 0.005

static void put(struct fair_queue *queue, struct fair_entry *entry, size_t place)
{
    queue->heap[place] = entry;
    entry->place = place;
}

/* Puts the entry where it belongs in the heap, starting from a place that is free. */
static void settle(struct fair_queue *queue, struct fair_entry *entry, size_t place)
{
    struct fair_entry **heap = queue->heap;
    for (; place > 1 && entry->used < heap[place / 2]->used; place /= 2)
        put(queue, heap[place / 2], place);
    for (size_t child; (child = 2 * place) <= queue->count; place = child) {
        child += child < queue->count && heap[child + 1]->used < heap[child]->used;
        if (entry->used < heap[child]->used)
            break;
        put(queue, heap[child], place);
    }
    put(queue, entry, place);
}

void fair_queue_add(struct fair_queue *queue, struct fair_entry *entry)
{
    if (entry->place)
        return;
    entry->used = fmax(entry->used, queue->clock - CREDIT_SECONDS);
    queue->count++;
    queue->heap = xgrow(queue->heap, &queue->allocated, queue->count + 1, sizeof *queue->heap);
    settle(queue, entry, queue->count);
}

void fair_queue_remove(struct fair_queue *queue, struct fair_entry *entry)
{
    if (!entry->place)
        return;
    assert(entry->place <= queue->count && queue->heap[entry->place] == entry);
    struct fair_entry *last = queue->heap[queue->count--];
    if (last != entry)
        settle(queue, last, entry->place);
    entry->place = 0;
}

struct fair_entry *fair_queue_first(struct fair_queue *queue)
{
    if (queue->count == 0)
        return NULL;
    queue->clock = fmax(queue->clock, queue->heap[1]->used);
    return queue->heap[1];
}

void fair_queue_charge(struct fair_queue *queue, struct fair_entry *entry, double seconds)
{
    entry->used += seconds;
    queue->most_used = fmax(queue->most_used, entry->used);
    if (queue->count == 0)
        queue->clock = queue->most_used;
    if (entry->place)
        settle(queue, entry, entry->place);
}

void fair_queue_free(struct fair_queue *queue)
{
    free(queue->heap);
    *queue = (struct fair_queue){0};
}
