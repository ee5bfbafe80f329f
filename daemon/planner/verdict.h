/* Why a job cannot be admitted, in a sentence that a person can act on. */
#ifndef PLANNER_VERDICT_H
#define PLANNER_VERDICT_H

#include "common/timeline/room.h"
#include "daemon/planner/pools/capacity.h"
#include "daemon/planner/settings.h"

/* What the job asks of a plan whose starts lie at `earliest` or later. It borrows the stages. */
struct solver_job job_terms(const struct job *job, int64_t earliest);

/* A verdict if no plan could ever admit the job from `earliest` on; else NULL. */
struct verdict *verdict_if_hopeless(const struct job *job, const struct capacity *capacity,
                                    const struct quota *quota, int64_t earliest);

struct verdict *verdict_too_late(const struct solver_job *job);
struct verdict *verdict_too_many_pending(const struct quota *quota);
struct verdict *verdict_below_price(double weight, double clearing_weight);

/* How a job stands with earlier promises, before any other job of its window. */
enum prospect {
    PROSPECT_FITS,
    PROSPECT_POOL_FULL,
    PROSPECT_SHARE_FULL,
};

enum prospect prospect_of(const struct room *room, const struct solver_job *job);

/*
 * For a job that the plan in `room` leaves out. With `known_full`, the caller vouches that it
 * fits nowhere before its deadline, which spares the search for an offer that stretch.
 */
struct verdict *verdict_no_room(const struct room *room, const struct solver_job *job,
                                enum prospect prospect, bool known_full, int64_t horizon_end);

/* Whether it is for lack of room, and makes no offer. */
bool verdict_lacks_offer(const struct verdict *verdict);

#endif
