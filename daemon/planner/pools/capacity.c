#include "daemon/planner/pools/capacity.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"

struct capacity capacity_new(int64_t configured)
{
    struct capacity_step step = {0, configured, configured, NO_CEILING};
    return (struct capacity){configured, xcopy(&step, 1, sizeof step), 1};
}

struct capacity capacity_copy(const struct capacity *capacity)
{
    struct capacity copy = *capacity;
    copy.steps = xcopy(capacity->steps, capacity->count, sizeof *capacity->steps);
    return copy;
}

void capacity_free(struct capacity *capacity)
{
    free(capacity->steps);
    *capacity = (struct capacity){0};
}

int64_t capacity_step_end(const struct capacity *capacity, size_t index)
{
    return index + 1 < capacity->count ? capacity->steps[index + 1].from : TIME_NEVER;
}

static void append(struct capacity *capacity, struct capacity_step step, int64_t from, int64_t to,
                   int64_t keep_from)
{
    const struct capacity_step *last =
        capacity->count ? &capacity->steps[capacity->count - 1] : NULL;
    if (from >= to || to <= keep_from ||
        (last && last->capacity == step.capacity && last->lasting == step.lasting &&
         last->ceiling == step.ceiling))
        return;
    step.from = last ? from : 0;
    capacity->steps[capacity->count++] = step;
}

/* The highest ceiling, which is the shallowest cut, and the highest lasting capacity it meets. */
static struct capacity_step highest_within(const struct capacity *capacity,
                                           struct capacity_change change)
{
    struct capacity_step highest = {0};
    for (size_t i = 0; i < capacity->count; i++) {
        if (capacity->steps[i].from >= change.until ||
            capacity_step_end(capacity, i) <= change.from)
            continue;
        highest.ceiling = max64(highest.ceiling, capacity->steps[i].ceiling);
        highest.lasting = max64(highest.lasting, capacity->steps[i].lasting);
    }
    return highest;
}

static struct capacity_step step_changed(struct capacity_step step, struct capacity_change change,
                                         struct capacity_step highest)
{
    bool is_cut = change.until != TIME_NEVER && change.capacity < highest.lasting;
    if (change.until == TIME_NEVER)
        step.lasting = change.capacity;
    else if (!is_cut)
        step.ceiling = NO_CEILING;
    else if (change.capacity < step.ceiling || step.ceiling == highest.ceiling)
        step.ceiling = change.capacity;
    step.capacity = min64(is_cut ? step.lasting : change.capacity, step.ceiling);
    return step;
}

struct capacity capacity_changed(const struct capacity *capacity, struct capacity_change change,
                                 int64_t keep_from)
{
    struct capacity next = {.configured = capacity->configured};
    struct capacity_step highest = highest_within(capacity, change);
    next.steps = xcalloc(capacity->count + 2, sizeof *next.steps);
    for (size_t i = 0; i < capacity->count; i++) {
        struct capacity_step step = capacity->steps[i];
        int64_t end = capacity_step_end(capacity, i);
        append(&next, step, step.from, min64(end, change.from), keep_from);
        append(&next, step_changed(step, change, highest), max64(step.from, change.from),
               min64(end, change.until), keep_from);
        append(&next, step, max64(step.from, change.until), end, keep_from);
    }
    return next;
}

size_t capacity_lifted(const struct capacity *capacity, struct capacity_change change,
                       struct capacity_change **cuts)
{
    struct capacity_step highest = highest_within(capacity, change);
    size_t count = 0;
    *cuts = xcalloc(capacity->count, sizeof **cuts);
    for (size_t i = 0; i < capacity->count; i++) {
        struct capacity_step step = capacity->steps[i];
        struct capacity_change cut = {max64(step.from, change.from),
                                      min64(capacity_step_end(capacity, i), change.until),
                                      step.ceiling};
        if (cut.from < cut.until && step_changed(step, change, highest).ceiling > step.ceiling)
            (*cuts)[count++] = cut;
    }
    return count;
}

int64_t capacity_at(const struct capacity *capacity, int64_t time)
{
    size_t index = 0;
    while (capacity_step_end(capacity, index) <= time)
        index++;
    return capacity->steps[index].capacity;
}

int64_t capacity_highest_from(const struct capacity *capacity, int64_t time)
{
    int64_t highest = 0;
    for (size_t i = 0; i < capacity->count; i++)
        if (capacity_step_end(capacity, i) > time)
            highest = max64(highest, capacity->steps[i].capacity);
    return highest;
}

/* In whole millionths, so that 29% of 100 is 29 although 0.29 * 100 is less in binary. */
int64_t capacity_scale(int64_t capacity, double factor)
{
    return (int64_t)((__int128)capacity * llround(factor * 1e6) / 1000000);
}

void capacity_add_to(const struct capacity *capacity, double factor, struct profile *profile)
{
    for (size_t i = 0; i < capacity->count; i++)
        profile_add(profile, capacity->steps[i].from, capacity_step_end(capacity, i),
                    capacity_scale(capacity->steps[i].capacity, factor));
}
