/* The inside of a window: what it knows of its pools and jobs, and what it has worked out. */
#ifndef WINDOWS_SNAPSHOT_H
#define WINDOWS_SNAPSHOT_H

#include "daemon/planner/jobs/verdict.h"
#include "daemon/planner/price/reserve.h"
#include "daemon/planner/windows/groups.h"
#include "daemon/planner/windows/window.h"

#define SMALL_WINDOW_JOBS 256 /* few enough to search for on the planner's thread */

/* A pending job, as it stood when the window closed. */
struct candidate {
    int64_t id;
    uint64_t revision;
    struct terms terms; /* from limits_terms */
    bool names_pool;    /* see struct left_out */
    int64_t lead_ms;
    int64_t answer_by_ms;       /* from when a window must decide it, wherever it is placed */
    struct shortfall shortfall; /* if the reserve price keeps it out of the plan */
    enum prospect prospect;
    struct placement placement; /* the earlier plan's at first, and then this one's */
    bool due;                   /* to be decided in this window */
    struct verdict *verdict;    /* for one that is due and not placed */
};

struct window {
    struct intake intake; /* without its jobs */
    enum algorithm algorithm;
    struct solve_means means;
    uint64_t gains; /* of its pools together, when it closed */
    int64_t closed_ms;
    double closed_clock; /* the same moment by the solve's clock */
    int64_t notice_ms;   /* how long before a start its job must be in a closing window */
    struct candidate *candidates;
    size_t count;

    /* For a full solve: copies of the ledgers that its jobs use, by resource. */
    struct profile **ledgers;
    size_t ledger_count;
    bool sees_all_time; /* else the copies end some time after the last deadline */
    bool is_cut_short;  /* or sooner, having too many steps; the rest is searched at the finish */

    bool solved;
    struct window_record record;
    char trouble[sizeof((struct solution *)0)->trouble];

    /* While it is being finished. */
    size_t *order; /* of the candidates */
    size_t settled;
    bool room_gained;
    bool defers_some;
};

/* window_solve.c */

/* Solves the window in the planner's ledgers, which it leaves unchanged, if no jobs contend. */
bool window_solve_quickly(struct window *window, struct profile *const *ledgers);

/* From when a window must decide a candidate, if it is placed so. */
int64_t candidate_due_ms(const struct window *window, const struct candidate *candidate,
                         const struct placement *placement);

#endif
