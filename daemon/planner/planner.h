/*
 * Job states, windows and promises, as a state machine with no I/O and no clock. The daemon,
 * `admitsim replay` and the tests all drive this same code.
 *
 * One thread owns a planner. It holds only live jobs: pending, admitted and running. Every call
 * that takes `now_ms` (Unix time) expects planner_advance to have been called with that time.
 * Windows are in windows/window.h, and changes of capacity in replan/replan.h.
 */
#ifndef PLANNER_PLANNER_H
#define PLANNER_PLANNER_H

#include "common/request/request.h"
#include "daemon/planner/listener.h"
#include "daemon/planner/settings.h"

struct planner;

struct planner *planner_new(const struct planner_listener *listener, int64_t next_job,
                            int64_t next_window, int64_t now_ms);
void planner_free(struct planner *planner);

/*
 * To resume from storage, restore the pools, then the live jobs in the order of their numbers, and
 * call planner_check_restored. Then restore the rest, and call planner_configure. A closed job is
 * restored only for the capacity that it held after now, which matters after a clock step back.
 * The planner numbers the resources of a job's uses itself.
 */
void planner_restore_pool(struct planner *planner, const char *name,
                          const struct capacity *capacity);
bool planner_restore_job(struct planner *planner, const struct job *job, struct error *error);
void planner_restore_price(struct planner *planner, const struct job *job, double area);

/* Oldest first. */
void planner_restore_spending(struct planner *planner, const struct spending *spending);

/* Fails if stored promises exceed the stored capacity, which only damage can cause. */
bool planner_check_restored(const struct planner *planner, int64_t now_ms, struct error *error);

/* How many seconds of the past a planner remembers, and must be given when restored. */
#define PLANNER_MEMORY 2

/* Whoever keeps keys in memory says here how many more, or fewer, a client now has. */
void planner_count_keys(struct planner *planner, const char *client, int64_t change);

/* Applies all of the settings, or none: fails with ERROR_BREAKS_PROMISES. */
bool planner_configure(struct planner *planner, const struct planner_settings *settings,
                       int64_t now_ms, struct error *error);

/* Starts, ends and gives up the jobs that are due. */
void planner_advance(struct planner *planner, int64_t now_ms);

/*
 * The same, but for at most this many changes, so that thousands of jobs that start in one second
 * hold nobody up. The ledgers are right all the same. While more is due, a job's state may lag, so
 * call planner_catch_up before you look at a job or change it.
 */
void planner_advance_some(struct planner *planner, int64_t now_ms, size_t most);
void planner_catch_up(struct planner *planner, int64_t id);

/* The time of the last planner_advance. */
int64_t planner_now_ms(const struct planner *planner);

/* When a job, a window or a move up is next due, in Unix milliseconds; INT64_MAX for never. */
int64_t planner_next_due_ms(const struct planner *planner);

/* True if the clock went back past what the planner remembers; it must then be restored anew. */
bool planner_lost_in_time(const struct planner *planner, int64_t now_ms);

/* A job returned below is valid until the next call that changes the planner. */

struct submitter {
    const char *client;
    uint64_t key_hash;
    uint64_t fingerprint;
    bool held; /* if it stays pending, no window takes it until planner_release */
};

/*
 * NULL on an error. The job is pending, unless no window could admit it or it asked to be decided
 * at once.
 */
const struct job *planner_submit(struct planner *planner, const struct submitter *submitter,
                                 const struct request *request, int64_t now_ms,
                                 struct error *error);

/* Lets a held job enter its window. Does nothing to any other, or if there is no such job. */
void planner_release(struct planner *planner, int64_t id, int64_t now_ms);

/* What would be decided if this job came alone now. The caller frees `*answer`. */
bool planner_quote(struct planner *planner, const char *client, const struct request *request,
                   int64_t now_ms, struct job *answer, struct error *error);

/* NULL unless the job is live. */
const struct job *planner_find(const struct planner *planner, int64_t id);

/* These need a live job. On an error they return NULL and change nothing. */
const struct job *planner_cancel(struct planner *planner, int64_t id, int64_t now_ms,
                                 struct error *error);
const struct job *planner_finish(struct planner *planner, int64_t id, int64_t now_ms,
                                 struct error *error);
const struct job *planner_modify(struct planner *planner, int64_t id, const struct request *changes,
                                 int64_t now_ms, struct error *error);
const struct job *planner_start(struct planner *planner, int64_t id, int64_t now_ms,
                                struct error *error);
const struct job *planner_keepalive(struct planner *planner, int64_t id, int64_t now_ms,
                                    struct error *error);

/*
 * Says that a live job's client wants to start it sooner. From its admission on, planner_move_up
 * looks for room for it, and calls room_found once. This is not stored.
 */
void planner_await_room(struct planner *planner, int64_t id);

/*
 * Offers what is free now to the jobs that await room, shortest first. Call it after any change,
 * and when planner_next_due_ms says so. It does a bounded part of the work, and is due again at
 * once if more is left.
 */
void planner_move_up(struct planner *planner, int64_t now_ms);

/* The pointers are valid until the next call that changes the planner. */
struct pool_view {
    const struct pool_settings *settings;
    const struct capacity *capacity;
    const struct profile *free; /* meaningful from now on */
    int64_t pending;            /* these count a job in each pool of job_pools */
    int64_t admitted;
    int64_t running;
};

/* Pools are numbered in the order of the settings. */
size_t planner_pool_count(const struct planner *planner);
struct pool_view planner_pool(const struct planner *planner, size_t index);

/* NULL names the default pool. The error blames the field "pool". */
bool planner_find_pool(const struct planner *planner, const char *name, size_t *index,
                       struct error *error);

/* In weight per unit and second. */
double planner_reserve_price(struct planner *planner, size_t pool, int64_t now_ms);

/* The jobs in a live state, in the order in which they entered it. Begins and ends with NULL. */
const struct job *planner_next_job(const struct planner *planner, enum job_state state,
                                   const struct job *previous);
int64_t planner_pending_count(const struct planner *planner);

#endif
