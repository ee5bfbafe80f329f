#include "daemon/planner/jobs/timers.h"

#include <assert.h>
#include <stdbool.h>
#include <stdlib.h>

#include "common/base/alloc.h"

static bool precedes(const struct timer *a, const struct timer *b)
{
    if (a->due_ms != b->due_ms)
        return a->due_ms < b->due_ms;
    return a->type != b->type ? a->type < b->type : a->job < b->job;
}

static void put(struct timers *timers, struct timer *timer, size_t place)
{
    timers->heap[place] = timer;
    timer->place = (uint32_t)place;
}

static void settle(struct timers *timers, struct timer *timer, size_t place)
{
    for (; place > 1 && precedes(timer, timers->heap[place / 2]); place /= 2)
        put(timers, timers->heap[place / 2], place);
    for (size_t child = place * 2; child <= timers->count; place = child, child *= 2) {
        child += child < timers->count && precedes(timers->heap[child + 1], timers->heap[child]);
        if (!precedes(timers->heap[child], timer))
            break;
        put(timers, timers->heap[child], place);
    }
    put(timers, timer, place);
}

void timers_set(struct timers *timers, struct timer *timer, enum timer_type type, int64_t job,
                int64_t due_ms)
{
    if (!timer->place) {
        assert(timers->count < UINT32_MAX);
        timer->place = (uint32_t)++timers->count;
        timers->heap =
            xgrow(timers->heap, &timers->allocated, timers->count + 1, sizeof *timers->heap);
    }
    *timer = (struct timer){due_ms, job, type, timer->place};
    settle(timers, timer, timer->place);
}

void timers_cancel(struct timers *timers, struct timer *timer)
{
    if (!timer->place)
        return;
    assert(timers->heap[timer->place] == timer);
    struct timer *last = timers->heap[timers->count--];
    if (last != timer)
        settle(timers, last, timer->place);
    timer->place = 0;
}

const struct timer *timers_first(const struct timers *timers)
{
    return timers->count ? timers->heap[1] : NULL;
}

void timers_free(struct timers *timers)
{
    free(timers->heap);
    *timers = (struct timers){0};
}
