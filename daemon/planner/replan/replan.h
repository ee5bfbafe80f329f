/*
 * Changing the capacity of pools. A change that breaks promises must be forced through a replan,
 * which moves the jobs that it can and revokes the rest. Like a window, a replan is begun and
 * finished on the planner's thread, and solved on any.
 */
#ifndef REPLAN_REPLAN_H
#define REPLAN_REPLAN_H

#include "daemon/planner/windows/window.h"

struct replan;

struct pool_change {
    char pool[NAME_SIZE];
    struct capacity_change change;
    const struct planner_settings *settings; /* that ask for it, if any; they outlast the replan */
    bool removes;                            /* the pool itself, with a capacity of 0 for good */
};

/* Fails with ERROR_BREAKS_PROMISES, or with ERROR_INVALID_FIELD if not even force would help. */
bool planner_capacity_is_safe(struct planner *planner, size_t pool, struct capacity_change change,
                              int64_t now_ms, struct error *error);

/* Makes the change only if it is safe. */
bool planner_set_capacity(struct planner *planner, size_t pool, struct capacity_change change,
                          int64_t now_ms, struct error *error);

/*
 * To force settings that planner_configure refuses: replan these changes, and then in the same turn
 * call planner_evict and planner_configure. The caller frees the array. Returns its length.
 */
size_t planner_changes_for(struct planner *planner, const struct planner_settings *settings,
                           int64_t now_ms, struct pool_change **changes);

/* Revokes or rejects every job that needs a pool or an item which these settings lack. */
void planner_evict(struct planner *planner, const struct planner_settings *settings,
                   int64_t now_ms);

/* The pools must exist. They close no window until the replan is finished. */
struct replan *planner_begin_replan(struct planner *planner, const struct pool_change *changes,
                                    size_t count, const struct solve_means *means, int64_t now_ms);
void replan_solve(struct replan *replan);

/* Told of each job before it changes. `moved_to` is not admitted for one that is revoked. */
typedef void replan_report(void *context, const struct job *job, const struct placement *moved_to);

/*
 * Reports the jobs affected and, unless this is a dry run, makes all of the changes. Jobs that came
 * or changed during the solve are fitted in around its plan, so no client can make this fail. It
 * fails, having done nothing, only if a reload has meanwhile made a change impossible.
 */
bool planner_finish_replan(struct planner *planner, struct replan *replan, bool dry_run,
                           int64_t now_ms, replan_report *report, void *context,
                           struct error *error);
void replan_free(struct replan *replan);

#endif
