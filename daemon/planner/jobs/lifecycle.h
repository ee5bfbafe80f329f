/*
 * The live jobs, and every change to one. Each change brings along the ledgers, items, counts and
 * timers that must follow it, and tells the listener.
 */
#ifndef JOBS_LIFECYCLE_H
#define JOBS_LIFECYCLE_H

#include "daemon/planner/jobs/live.h"
#include "daemon/planner/parts.h"

struct jobs *jobs_new(int64_t next_job, int64_t now_ms);
void jobs_free(struct jobs *jobs);

/* NULL unless the job is live. */
struct live_job *jobs_find(const struct jobs *jobs, int64_t id);

/* The jobs in a live state, in the order in which they entered it. */
struct live_job *jobs_first(const struct jobs *jobs, enum job_state state);

/* The running jobs and then the admitted ones. Begin with NULL. */
struct live_job *jobs_next_promised(const struct jobs *jobs, const struct live_job *live);
int64_t jobs_next_number(const struct jobs *jobs);
uint64_t jobs_revision(const struct jobs *jobs);

/* The time of the last planner_advance, and of the first timer or INT64_MAX. */
int64_t jobs_now_ms(const struct jobs *jobs);
int64_t jobs_next_due_ms(const struct jobs *jobs);

/* The ledgers are meaningless before this time. */
int64_t jobs_remember_from(const struct jobs *jobs);

/* Whether live_keep_room holds anything for any job. */
bool jobs_keep_room(const struct jobs *jobs);

/* Takes over a stored job in any live state, silently. A promised job takes its capacity. */
struct live_job *live_restore(struct planner *planner, struct job job);

/* Numbers and takes over a new job. The caller then decides it, or adds it to its group. */
struct live_job *live_submit(struct planner *planner, struct job job, int64_t now_ms);

/* The placement must fit. `window` is 0 for a job that is decided without one. */
void live_admit(struct planner *planner, struct live_job *live, const struct placement *placement,
                int64_t window, int64_t now_ms);

/*
 * Takes over a changed copy of the job, with its `held.start` set if it is promised. The change is
 * CHANGE_MODIFIED, CHANGE_MOVED or CHANGE_STARTED.
 */
void live_replace(struct planner *planner, struct live_job *live, struct job changed,
                  enum change change, int64_t now_ms);

/*
 * Ends the job and frees what it still holds. Takes over `verdict`, which may be NULL. The result
 * is valid until the next job is closed.
 */
const struct job *live_close(struct planner *planner, struct live_job *live, enum change change,
                             struct verdict *verdict, int64_t now_ms);

/* Gives a job with a keepalive a fresh period. */
void live_renew(struct planner *planner, struct live_job *live, int64_t now_ms);

/* Takes over `uses`, and holds them for the job until `until_ms` or until the job changes. */
void live_keep_room(struct planner *planner, struct live_job *live, struct uses uses, int64_t start,
                    int64_t until_ms);
void live_drop_kept_room(struct planner *planner, struct live_job *live);

/* After the pools' items were configured anew. It announces only the jobs whose items change. */
void live_settle_items(struct planner *planner, int64_t now_ms);

/* Lets pending and waiting jobs have what a pool has just gained. */
void live_offer_gain(struct planner *planner, size_t pool, int64_t now_ms);

#endif
