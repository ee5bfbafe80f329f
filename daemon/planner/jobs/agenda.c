#include "daemon/planner/jobs/agenda.h"

#include <stdbool.h>
#include <stdlib.h>

#include "common/base/alloc.h"

static bool precedes(const struct appointment *a, const struct appointment *b)
{
    return a->order != b->order ? a->order < b->order : a->owner < b->owner;
}

static void put(struct agenda *agenda, struct appointment *appointment, size_t place)
{
    agenda->heap[place] = appointment;
    appointment->place = place;
}

static void settle(struct agenda *agenda, struct appointment *appointment, size_t place)
{
    for (; place > 1 && precedes(appointment, agenda->heap[place / 2]); place /= 2)
        put(agenda, agenda->heap[place / 2], place);
    for (size_t child = place * 2; child <= agenda->count; place = child, child *= 2) {
        child += child < agenda->count && precedes(agenda->heap[child + 1], agenda->heap[child]);
        if (!precedes(agenda->heap[child], appointment))
            break;
        put(agenda, agenda->heap[child], place);
    }
    put(agenda, appointment, place);
}

void agenda_set(struct agenda *agenda, struct appointment *appointment, int64_t order,
                int64_t owner)
{
    if (!appointment->place) {
        appointment->place = ++agenda->count;
        agenda->heap =
            xgrow(agenda->heap, &agenda->allocated, agenda->count + 1, sizeof *agenda->heap);
    }
    appointment->order = order;
    appointment->owner = owner;
    settle(agenda, appointment, appointment->place);
}

void agenda_remove(struct agenda *agenda, struct appointment *appointment)
{
    if (!appointment->place)
        return;
    struct appointment *last = agenda->heap[agenda->count--];
    if (last != appointment)
        settle(agenda, last, appointment->place);
    appointment->place = 0;
}

const struct appointment *agenda_first(const struct agenda *agenda)
{
    return agenda->count ? agenda->heap[1] : NULL;
}

void agenda_free(struct agenda *agenda)
{
    free(agenda->heap);
    *agenda = (struct agenda){0};
}
