/* A pool's capacity over time: what the file says, and what operators have changed since. */
#ifndef POOLS_CAPACITY_H
#define POOLS_CAPACITY_H

#include "common/timeline/profile.h"

#define NO_CEILING INT64_MAX

/* Holds from `from` until the next step. */
struct capacity_step {
    int64_t from;
    int64_t capacity;
    int64_t lasting; /* what the capacity would be without changes for an interval */
    int64_t ceiling; /* set by a cut; or NO_CEILING */
};

struct capacity {
    int64_t configured;          /* as last seen in the file, to notice when that changes */
    struct capacity_step *steps; /* at least one; the first is from time 0 */
    size_t count;
};

struct capacity_change {
    int64_t from;
    int64_t until; /* TIME_NEVER: for good */
    int64_t capacity;
};

struct capacity capacity_new(int64_t configured);
struct capacity capacity_copy(const struct capacity *capacity);
void capacity_free(struct capacity *capacity);

/*
 * A new schedule with the change made, and without the steps that ended by `keep_from`.
 *
 * A cut is a lower capacity for an interval, as for maintenance. Neither a change for good nor a
 * wider cut erases one. It is raised only by a change that lies within it, or by setting the full
 * capacity for an interval.
 */
struct capacity capacity_changed(const struct capacity *capacity, struct capacity_change change,
                                 int64_t keep_from);

/* The parts of earlier cuts that the change would raise, in a new array. Returns their count. */
size_t capacity_lifted(const struct capacity *capacity, struct capacity_change change,
                       struct capacity_change **cuts);

int64_t capacity_step_end(const struct capacity *capacity, size_t index);
int64_t capacity_at(const struct capacity *capacity, int64_t time);
int64_t capacity_highest_from(const struct capacity *capacity, int64_t time);

/* Adds `factor` times the capacity, rounded towards 0, to a profile. */
void capacity_add_to(const struct capacity *capacity, double factor, struct profile *profile);
int64_t capacity_scale(int64_t capacity, double factor);

#endif
