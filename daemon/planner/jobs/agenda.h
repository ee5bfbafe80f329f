/* Appointments in the order of their times: a binary heap. Zeroed, an agenda is empty. */
#ifndef PLANNER_AGENDA_H
#define PLANNER_AGENDA_H

#include <stddef.h>
#include <stdint.h>

/* Lives inside its owner. Zeroed, it is in no agenda. */
struct appointment {
    int64_t order; /* lower first */
    int64_t owner; /* breaks ties */
    size_t place;  /* in the heap, from 1 */
};

struct agenda {
    struct appointment **heap;
    size_t count;
    size_t allocated;
};

/* Adds the appointment, or moves it. */
void agenda_set(struct agenda *agenda, struct appointment *appointment, int64_t order,
                int64_t owner);
void agenda_remove(struct agenda *agenda, struct appointment *appointment);

/* NULL if the agenda is empty. */
const struct appointment *agenda_first(const struct agenda *agenda);
void agenda_free(struct agenda *agenda);

#endif
