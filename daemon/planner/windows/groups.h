/*
 * The pending jobs, and when their windows close. Pools that pending jobs join form a group, which
 * has one queue and one timer. Groups merge as jobs arrive, and split again when a window closes.
 */
#ifndef WINDOWS_GROUPS_H
#define WINDOWS_GROUPS_H

#include "daemon/planner/jobs/live.h"
#include "daemon/planner/pools/pools.h"

struct groups;

/* The jobs of a window that has just closed. The caller owns both arrays. */
struct intake {
    uint64_t serial;
    uint64_t last_ticket; /* that its pools will be past once it is finished */
    struct pace pace;
    size_t *pools; /* their resources */
    size_t pool_count;
    struct live_job **jobs; /* first those that it takes, oldest first, and then the others */
    size_t count;           /* that it takes */
    size_t pending;         /* in the whole group */
    size_t overdue;         /* of those that must wait for the next window, though they are due */
};

struct groups *groups_new(const struct pools *pools, int64_t next_window);
void groups_free(struct groups *groups);

/* Queues a pending job, or takes note of its new terms, and makes sure that its window closes. */
void groups_add(struct groups *groups, struct live_job *live, int64_t now_ms);

/* Does nothing if the job is in no group. */
void groups_remove(struct groups *groups, struct live_job *live);

/* When the window would close with this job in it: sooner than usual if the job cannot wait. */
int64_t groups_close_for(const struct groups *groups, const struct job *job, int64_t now_ms);

/* Whether a pending job could want one of these pools at some time in the span. */
bool groups_have_rival(const struct groups *groups, const struct uses *uses, struct span span);

/* Makes sure that the pool's pending jobs, if any, are planned again by this time. */
void groups_close_by(struct groups *groups, size_t pool, int64_t close_ms);

/* A group closes no window while one of its pools is held. `change` is 1 or -1. */
void groups_hold(struct groups *groups, size_t pool, int change);
bool groups_is_held(const struct groups *groups, size_t pool);

/* INT64_MAX if no window is open. */
int64_t groups_next_close_ms(const struct groups *groups);

/* False if no window is due. The window's pools close no other until groups_end_window. */
bool groups_close_window(struct groups *groups, int64_t now_ms, struct intake *intake);

/* A window has left the job pending, and another must look at it from `due_ms` on. */
void groups_defer(struct groups *groups, struct live_job *live, int64_t due_ms);
void groups_end_window(struct groups *groups, const struct intake *intake);
int64_t groups_number_window(struct groups *groups);

/* A pool is past a ticket once windows have looked at all that was due when it was drawn. */
uint64_t groups_draw_ticket(const struct groups *groups);
bool groups_is_past(const struct groups *groups, const struct pool *pool, uint64_t ticket);

#endif
