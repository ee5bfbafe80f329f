/*
 * Deciding pending jobs. Pools that pending jobs join form a group, and each group has windows of
 * its own. A window is closed on the planner's thread, solved on any thread from its own copy of
 * the ledgers, and then finished on the planner's thread, where every placement is checked again:
 * a cancel or a capacity change may have come between.
 */
#ifndef WINDOWS_WINDOW_H
#define WINDOWS_WINDOW_H

#include "daemon/planner/planner.h"

struct window;

/* What the driver grants a solve. The pools' solve time applies only if there is a clock. */
struct solve_means {
    double (*clock)(void);
    uint64_t work_per_job; /* a small window need not use all of its time; 0 for no limit */
    uint64_t seed;
    unsigned threads;
    const atomic_bool *interrupt;
    int glpk_megabytes;
};

/* The options for a solve of this many jobs with `best`. */
struct solver_options solve_options(const struct solve_means *means, int64_t solve_ms, size_t jobs);

/* The next window that is due, or NULL. */
struct window *planner_close_window(struct planner *planner, const struct solve_means *means,
                                    int64_t now_ms);

/* False if the window was so easy that it is solved already. */
bool window_needs_solve(const struct window *window);
void window_solve(struct window *window);

/*
 * Makes a few milliseconds' worth of the window's decisions. Returns true once all are made; until
 * then, call it again soon. Anything may happen to the planner in between.
 */
bool planner_finish_window(struct planner *planner, struct window *window, int64_t now_ms);
void window_free(struct window *window);

/* Makes the window of a pool's group due now. Returns a ticket for planner_window_is_done. */
uint64_t planner_hasten_window(struct planner *planner, size_t pool, int64_t now_ms);
bool planner_window_is_done(const struct planner *planner, const char *pool, uint64_t ticket);

#endif
