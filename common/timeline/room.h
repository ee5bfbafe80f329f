/* Where a job fits: in the pool's free capacity and, if its client has a share, in that too. */
#ifndef TIMELINE_ROOM_H
#define TIMELINE_ROOM_H

#include "common/timeline/profile.h"

struct room {
    struct profile *pool;
    struct profile *share; /* may be NULL */
    int64_t *effort;       /* may be NULL; counted down by searches, which give up below 0 */
};

bool room_fits(const struct room *room, int64_t start, const struct stages *stages);

/* The earliest start at which the stages fit inside [release, deadline), or TIME_NEVER. */
int64_t room_earliest(const struct room *room, const struct stages *stages, int64_t release,
                      int64_t deadline);

/*
 * Pours a volume from `start` on, each second as fast as the room, `max_demand` and the second
 * before allow. If any non-increasing profile from that start meets the deadline, this one does.
 * On success the caller owns `*poured`, whose area is exactly the volume.
 */
bool room_pour(const struct room *room, const struct shape *shape, int64_t start, int64_t deadline,
               struct stages *poured);

/*
 * The start at which a shape ends soonest, or TIME_NEVER if it fits nowhere in the interval.
 * `*poured` gets the stages of a job by volume that fits, and is otherwise empty. If the effort
 * runs out, the start is one that fits but may be late, and a gap may be missed.
 */
int64_t room_place(const struct room *room, const struct shape *shape, int64_t release,
                   int64_t deadline, struct stages *poured);

void room_take(const struct room *room, int64_t start, const struct stages *stages);
void room_give_back(const struct room *room, int64_t start, const struct stages *stages);

#endif
