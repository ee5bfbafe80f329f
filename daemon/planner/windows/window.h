/*
 * Deciding a pool's pending jobs. A window is closed on the planner's thread, solved on any
 * thread from its own snapshot, and then finished on the planner's thread, where every placement
 * is checked again: a cancel or a capacity change may have come between.
 */
#ifndef PLANNER_WINDOW_H
#define PLANNER_WINDOW_H

#include "daemon/planner/planner.h"

struct window;

/* What the driver grants a solve. The pool's solve time applies only if there is a clock. */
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
void planner_finish_window(struct planner *planner, struct window *window, int64_t now_ms);
void window_free(struct window *window);

/* Makes the pool's window due now. Returns a ticket for planner_window_is_done. */
uint64_t planner_hasten_window(struct planner *planner, size_t pool, int64_t now_ms);
bool planner_window_is_done(const struct planner *planner, const char *pool, uint64_t ticket);

#endif
