/* A run is a stretch of time in which a profile stays at or above a level. */
#ifndef TIMELINE_RUNS_H
#define TIMELINE_RUNS_H

#include "common/timeline/profile.h"

struct wanted_run {
    int64_t level;
    int64_t length;

    /* If not 0, runs that cannot take this volume at up to `max_rate` may be passed over too. */
    int64_t volume;
    int64_t max_rate;
};

/*
 * The earliest start of such a run inside [from, to), or TIME_NEVER. The search counts `*effort`
 * down as room.h says. If that falls below 0, the result is only a time before which no run starts.
 *
 * The search keeps the profile's index up to date, so it counts as a change among threads.
 */
int64_t runs_first(struct profile *profile, int64_t from, int64_t to, struct wanted_run wanted,
                   int64_t *effort);

#endif
