/* What a planner tells the code that drives it: what to store, and whom to answer. */
#ifndef PLANNER_LISTENER_H
#define PLANNER_LISTENER_H

#include "daemon/planner/jobs/job.h"
#include "daemon/planner/pools/capacity.h"

struct window_record {
    int64_t id;
    struct words pools; /* those that were planned together; replies show the first as `pool` */
    int64_t closed;
    int64_t jobs;
    int64_t admitted;
    int64_t rejected;
    double weight; /* of the plan, with the jobs that it places only tentatively */
    double bound;
    bool optimal;
    char algorithm[NAME_SIZE];
    double solve_seconds;
    double reserve_price; /* of the first pool */
};

/* What a client wants done when its admitted job could start now. */
enum haste {
    HASTE_NONE,  /* nobody is waiting any more */
    HASTE_READY, /* keep the room for a moment, while the client is told */
    HASTE_START,
};

/* Weight that counts against a client's weight_budget. */
struct spending {
    char client[NAME_SIZE];
    int64_t time;
    double weight;
    int64_t expires; /* from this time on it no longer counts, and need not be kept */
};

/* Any callback may be NULL. None may change the planner, but for planner_count_keys, or keep a
 * pointer that it is given. */
struct planner_listener {
    void *context;

    /* A start can change any of a job; a new stage changes only `stage` and `items`. */
    void (*job_changed)(void *context, const struct job *job, enum change change, int64_t now);
    void (*job_deferred)(void *context, const struct job *job);

    /* A job of planner_await_room could start now. After HASTE_READY, job_ready follows. */
    enum haste (*room_found)(void *context, const struct job *job);
    void (*job_ready)(void *context, const struct job *job);

    /*
     * `trouble` is empty unless something failed in the solve. A large window's decisions come
     * over several turns before this, so a stored job may name a window that never was stored.
     */
    void (*window_closed)(void *context, const struct window_record *window, const char *trouble);

    /* `capacity` is NULL for a pool that was removed. */
    void (*pool_changed)(void *context, const char *pool, const struct capacity *capacity);

    /*
     * The reserve price now lets a job stand for this much area in its first pool, and forgets
     * another job. Either number may be 0.
     */
    void (*price_learnt)(void *context, int64_t job, double area, int64_t forgotten_job);
    void (*weight_spent)(void *context, const struct spending *spending);
};

#endif
