/* What is due to happen to jobs, soonest first: a binary heap. Zeroed, it is empty. */
#ifndef JOBS_TIMERS_H
#define JOBS_TIMERS_H

#include <stddef.h>
#include <stdint.h>

/*
 * Timers for the same moment fire in this order. So every item is given back before any is taken,
 * and subscribers hear of capacity being left before they hear of it being entered.
 */
enum timer_type {
    TIMER_KEPT_ROOM,
    TIMER_GIVE_BACK_ITEMS,
    TIMER_STAGE_END,
    TIMER_START,
    TIMER_KEEPALIVE,
};

/* Lives inside its job. Zeroed, it is not set. */
struct timer {
    int64_t due_ms;
    int64_t job;
    enum timer_type type;
    uint32_t place; /* in the heap, from 1 */
};

struct timers {
    struct timer **heap;
    size_t count;
    size_t allocated;
};

/* Sets the timer, or moves it. */
void timers_set(struct timers *timers, struct timer *timer, enum timer_type type, int64_t job,
                int64_t due_ms);
void timers_cancel(struct timers *timers, struct timer *timer);

/* NULL if none is set. */
const struct timer *timers_first(const struct timers *timers);
void timers_free(struct timers *timers);

#endif
