/* A job that is pending, admitted or running, with what each part of the planner notes on it. */
#ifndef JOBS_LIVE_H
#define JOBS_LIVE_H

#include <sys/queue.h>

#include "daemon/planner/clients/accounts.h"
#include "daemon/planner/jobs/timers.h"

struct live_job {
    /* These belong to lifecycle.c. */
    struct job job;
    struct account *account;
    TAILQ_ENTRY(live_job) link; /* among the jobs in its state */
    uint64_t placed;            /* the planner's revision when its promise last changed */
    struct timer progress;      /* to its start, or to the end of its stage */
    struct timer keepalive;
    struct kept_room {
        struct uses uses; /* beyond its promise, while its client is told that it could start */
        int64_t start;
        struct timer timer;
    } * kept;

    /* These belong to windows/. */
    struct placement tentative;
    size_t group_pool;  /* a pool of its group */
    size_t group_place; /* from 1; 0 while it is in no group */
    bool is_learnt;     /* the reserve price has had its chance to learn from it */

    /* These belong to move_up/. */
    bool awaits_room;
    int64_t kept_until_ms; /* when the one offer for which room is kept ends; 0 before it */
    int64_t line_key;      /* its length when it joined the line; 0 while it is not in line */
};

#endif
