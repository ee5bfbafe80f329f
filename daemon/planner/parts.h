/* The parts of a planner. Each owns its state; this only lets the planner's files reach them. */
#ifndef PLANNER_PARTS_H
#define PLANNER_PARTS_H

#include "daemon/planner/planner.h"

struct planner {
    struct planner_listener listener;
    struct accounts *accounts; /* clients/accounts.h */
    struct pools *pools;       /* pools/pools.h */
    struct routes *routes;     /* pools/routes.h; NULL until it is configured */
    struct reserve *reserve;   /* price/reserve.h */
    struct groups *groups;     /* windows/groups.h */
    struct line *line;         /* move_up/line.h */
    struct jobs *jobs;         /* jobs/lifecycle.h */
};

/* What one search on the planner's thread may spend: about 10 ms. See struct room. */
#define SEARCH_EFFORT 120000

#endif
