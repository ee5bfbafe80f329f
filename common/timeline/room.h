/*
 * Where a job fits, given what is free in each resource. Among threads, room_earliest and
 * room_place count as changes to the profiles, whose indexes they keep up to date.
 */
#ifndef TIMELINE_ROOM_H
#define TIMELINE_ROOM_H

#include "common/model/terms.h"
#include "common/timeline/profile.h"

struct room {
    struct profile *const *free; /* by resource */

    /*
     * May be NULL. A search counts it down, and gives up below 0. A unit is about 70 ns of work:
     * testing one stage in one resource, or going through one node of a profile.
     */
    int64_t *effort;
};

/* A demand of 0 fits even where less than nothing is free. */
bool room_fits(const struct room *room, const struct uses *uses, int64_t start);

/* The earliest start at which the uses fit inside [release, deadline), or TIME_NEVER. */
int64_t room_earliest(const struct room *room, const struct uses *uses, int64_t release,
                      int64_t deadline);

/*
 * Pours an option by volume from `start` on, each second as fast as the room, `max_demand` and the
 * second before allow. If any profile that never rises meets the deadline from that start, this
 * one does. On success the caller owns `*poured`, whose area is exactly the volume.
 */
bool room_pour(const struct room *room, const struct job_option *option, int64_t start,
               int64_t deadline, struct stages *poured);

/*
 * The heaviest option that fits, where it ends soonest. The caller owns the placement, which is not
 * admitted if nothing fits. If the effort runs out, the start is one that fits but may be late,
 * and a gap may be missed.
 */
struct placement room_place(const struct room *room, const struct terms *terms);

/* Whether an admitted placement fits. It does not look at the release or the deadline. */
bool room_admits(const struct room *room, const struct terms *terms,
                 const struct placement *placement);

/* None of these checks the fit. The first two do nothing for a placement that is not admitted. */
void room_take(const struct room *room, const struct terms *terms,
               const struct placement *placement);
void room_give_back(const struct room *room, const struct terms *terms,
                    const struct placement *placement);
void room_take_uses(const struct room *room, const struct uses *uses, int64_t start);
void room_give_back_uses(const struct room *room, const struct uses *uses, int64_t start);

#endif
