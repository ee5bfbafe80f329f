/*
 * Job states, windows and promises, as a state machine with no I/O and no clock. The daemon,
 * `admitsim replay` and the tests all drive this same code.
 *
 * One thread owns a planner. It holds only live jobs: pending, admitted and running. Every call
 * that takes `now_ms` (Unix time) expects planner_advance to have been called with that time.
 */
#ifndef PLANNER_PLANNER_H
#define PLANNER_PLANNER_H

#include "common/request/request.h"
#include "daemon/planner/pools/capacity.h"
#include "daemon/planner/settings.h"

struct planner;

struct window_record {
    int64_t id;
    char pool[NAME_SIZE];
    int64_t closed;
    int64_t jobs;
    int64_t admitted;
    int64_t rejected;
    double weight; /* of the plan, with the jobs that it places only tentatively */
    double bound;
    bool optimal;
    char algorithm[NAME_SIZE];
    double solve_seconds;
    double reserve_price;
};

/* What to store and whom to answer. Any callback may be NULL; none may change the planner. */
struct planner_listener {
    void *context;
    void (*job_changed)(void *context, const struct job *job, enum change change, int64_t now);
    void (*job_deferred)(void *context, const struct job *job);

    /* `trouble` is empty unless something failed in the solve. */
    void (*window_closed)(void *context, const struct window_record *window, const char *trouble);

    /* `capacity` is NULL for a pool that was removed. */
    void (*pool_changed)(void *context, const char *pool, const struct capacity *capacity);

    /* The reserve price now lets a job stand for this much area, and forgets another, or 0. */
    void (*price_learnt)(void *context, int64_t job, double area, int64_t forgotten_job);
};

struct planner *planner_new(const struct planner_listener *listener, int64_t next_job,
                            int64_t next_window, int64_t now_ms);
void planner_free(struct planner *planner);

/*
 * To resume from storage, restore the pools, then the jobs in the order of their numbers, then
 * the jobs that the reserve price counted, and then call planner_configure. A closed job is
 * restored only for the capacity that it held after now, which matters after a clock step back.
 */
void planner_restore_pool(struct planner *planner, const char *name,
                          const struct capacity *capacity);
bool planner_restore_job(struct planner *planner, const struct job *job, struct error *error);
void planner_restore_price(struct planner *planner, const struct job *job, double area);

/* Fails if stored promises exceed the stored capacity, which only damage can cause. */
bool planner_check_restored(const struct planner *planner, int64_t now_ms, struct error *error);

/* Applies all of the settings, or none: fails with ERROR_BREAKS_PROMISES. */
bool planner_configure(struct planner *planner, const struct planner_settings *settings,
                       int64_t now_ms, struct error *error);

/* Revokes or rejects every job in the pools that these settings lack. */
void planner_evict_removed_pools(struct planner *planner, const struct planner_settings *settings,
                                 int64_t now_ms);

/* Starts and ends the jobs that are due. */
void planner_advance(struct planner *planner, int64_t now_ms);

/* When a job or a window is next due, in Unix milliseconds; INT64_MAX if nothing ever is. */
int64_t planner_next_due_ms(const struct planner *planner);

/* True if the clock went back past what the planner remembers; it must then be restored anew. */
bool planner_lost_in_time(const struct planner *planner, int64_t now_ms);

/* How many seconds of the past a planner remembers, and must be given when restored. */
#define PLANNER_MEMORY 2

/* A job returned below is valid until the next call that changes the planner. */

struct submitter {
    const char *client;
    uint64_t key_hash;
    uint64_t fingerprint;
};

/* NULL on an error. The job is pending, or rejected if no window could admit it. */
const struct job *planner_submit(struct planner *planner, const struct submitter *submitter,
                                 const struct request *request, int64_t now_ms,
                                 struct error *error);

/* What a window of this job alone would decide now. The caller frees `*answer`. */
bool planner_quote(struct planner *planner, const char *client, const struct request *request,
                   int64_t now_ms, struct job *answer, struct error *error);

/* NULL unless the job is live. */
const struct job *planner_find(const struct planner *planner, int64_t id);

/* These three need a live job. On an error they return NULL and change nothing. */
const struct job *planner_cancel(struct planner *planner, int64_t id, int64_t now_ms);
const struct job *planner_finish(struct planner *planner, int64_t id, int64_t now_ms,
                                 struct error *error);
const struct job *planner_modify(struct planner *planner, int64_t id, const struct request *changes,
                                 int64_t now_ms, struct error *error);

/* The pointers are valid until the next call that changes the planner. */
struct pool_view {
    const struct pool_settings *settings;
    const struct capacity *capacity;
    const struct profile *free; /* meaningful from now on */
    int64_t pending;
    int64_t admitted;
    int64_t running;
};

size_t planner_pool_count(const struct planner *planner);
struct pool_view planner_pool(const struct planner *planner, size_t index);

/* NULL names the default pool. The error blames the field "pool". */
bool planner_find_pool(const struct planner *planner, const char *name, size_t *index,
                       struct error *error);

/* In weight per unit and second. */
double planner_reserve_price(struct planner *planner, size_t pool, int64_t now_ms);

/* Visits a pool's pending jobs, oldest first, and then its promised ones, until told to stop. */
void planner_each_job(const struct planner *planner, size_t pool,
                      bool (*visit)(void *context, const struct job *job), void *context);

int64_t planner_pending_count(const struct planner *planner);

#endif
