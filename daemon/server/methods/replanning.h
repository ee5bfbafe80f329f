/* Running a replan off the event loop, for a forced `capacity` and for a forced reload. */
#ifndef METHODS_REPLANNING_H
#define METHODS_REPLANNING_H

#include "daemon/planner/replan/replan.h"
#include "daemon/server/ticker.h"

struct replanning {
    struct journal *journal;
    struct ticker *ticker;
    bool dry_run;
    void *context;
    replan_report *report; /* may be NULL */

    /* `error` is NULL on success. The changes are then made, in this turn, but not yet stored. */
    void (*done)(void *context, const struct error *error);
};

/* The journal must be writable. */
void replanning_start(const struct replanning *replanning, const struct pool_change *changes,
                      size_t count, int64_t now_ms);

#endif
