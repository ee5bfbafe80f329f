/*
 * Changing a pool's capacity. A change that breaks promises must be forced, through a replan:
 * like a window, it is begun and finished on the planner's thread and solved on any.
 */
#ifndef PLANNER_REPLAN_H
#define PLANNER_REPLAN_H

#include "daemon/planner/windows/window.h"

struct replan;

/* Fails with ERROR_BREAKS_PROMISES. */
bool planner_capacity_is_safe(const struct planner *planner, size_t pool,
                              struct capacity_change change, int64_t now_ms, struct error *error);

/* Makes the change only if it is safe. */
bool planner_set_capacity(struct planner *planner, size_t pool, struct capacity_change change,
                          int64_t now_ms, struct error *error);

/* The pool closes no window until the replan is finished. */
struct replan *planner_begin_replan(struct planner *planner, size_t index,
                                    struct capacity_change change, const struct solve_means *means,
                                    int64_t now_ms);
void replan_solve(struct replan *replan);

/* Told of each job before it changes. `new_start` is NO_TIME for one that is revoked. */
typedef void replan_report(void *context, const struct job *job, int64_t new_start);

/*
 * Reports the jobs affected and, unless this is a dry run, makes the change. Returns false, having
 * done neither, if the pool has changed so much since that another replan is needed.
 */
bool planner_finish_replan(struct planner *planner, struct replan *replan, bool dry_run,
                           int64_t now_ms, replan_report *report, void *context);
void replan_free(struct replan *replan);

#endif
