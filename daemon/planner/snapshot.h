/* The inside of a window: what it knows of its pool and jobs, and what it has worked out. */
#ifndef PLANNER_SNAPSHOT_H
#define PLANNER_SNAPSHOT_H

#include "common/timeline/room.h"
#include "daemon/planner/verdict.h"
#include "daemon/planner/windows/window.h"

#define SMALL_WINDOW_JOBS 256 /* few enough to search for on the planner's thread */

struct candidate {
    int64_t id;
    uint64_t revision;
    struct solver_job terms; /* `share` is the account's index plus 1, if the account has one */
    int64_t answer_by_ms;    /* from when a window must decide it, wherever it is placed */
    double clearing_weight;  /* nonzero if the reserve price keeps it out of the plan */
    enum prospect prospect;
    struct placement placement; /* the earlier plan's at first, and then this one's */
    bool due;                   /* to be decided in this window */
    struct verdict *verdict;    /* for one that is due and not placed */
};

struct window {
    struct pool_settings settings;
    struct solve_means means;
    uint64_t serial;
    uint64_t gains; /* the pool's, when the window closed */
    int64_t closed_ms;
    int64_t notice_ms; /* how long before a start its job must be in a closing window */

    struct candidate *candidates;
    size_t count;

    /* The pool's own ledgers during a quick solve, and copies of them for a full one. */
    struct profile *free;
    struct profile **shares;
    size_t share_count;
    bool sees_all_time; /* else the copies end some time after the last deadline */

    bool solved;
    struct window_record record;
    char trouble[sizeof((struct solution *)0)->trouble];
};

/* Solves the window in the ledgers, leaving them unchanged, if no job contends with another. */
bool window_solve_quickly(struct window *window);

/* From when a window must decide a candidate, given where it is placed. */
int64_t candidate_due_ms(const struct window *window, const struct candidate *candidate);

#endif
