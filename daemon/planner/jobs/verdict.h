/* Why a job finds no room, in a sentence that a person can act on. Any thread may call these. */
#ifndef JOBS_VERDICT_H
#define JOBS_VERDICT_H

#include "common/timeline/room.h"
#include "daemon/planner/jobs/job.h"

/* How a job stands with earlier promises, before any other job of its window. */
enum prospect {
    PROSPECT_FITS,
    PROSPECT_POOL_FULL,
    PROSPECT_SHARE_FULL,
};

enum prospect prospect_of(const struct room *room, const struct terms *terms);

/* What is known of a job that a plan leaves out. */
struct left_out {
    const struct terms *terms;
    enum prospect prospect;
    bool fits_nowhere; /* before its deadline, so that the search for an offer can begin there */
    bool names_pool;   /* in the bottleneck; a plain job has only one */
    int64_t horizon_end;
};

/* `room` holds the plan. The job's interval may also simply be too short. */
struct verdict *verdict_no_room(const struct room *room, const struct left_out *job);
struct verdict *verdict_pool_removed(const char *pool);
struct verdict *verdict_too_late(const struct terms *terms);
struct verdict *verdict_below_price(double weight, double clearing_weight);

/* Whether it is for lack of room, and makes no offer. */
bool verdict_lacks_offer(const struct verdict *verdict);

#endif
