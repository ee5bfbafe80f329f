/* A planner in virtual time, with a plain copy of all that it asked to have stored. */
#ifndef TESTS_WORLD_H
#define TESTS_WORLD_H

#include "daemon/planner/replan/replan.h"

#define WORLD_BEGINS INT64_C(1000000) /* in seconds */
#define WORLD_POOLS 3

struct world {
    struct planner *planner;
    union {
        struct pool_settings pool; /* the first */
        struct pool_settings pools[WORLD_POOLS];
    };
    struct quota quota; /* of the client "limited" */
    int64_t now_ms;
    struct solve {
        struct window *window; /* closed, and not yet finished; or NULL */
        int64_t ends_ms;
    } solves[WORLD_POOLS];

    struct job *jobs; /* job n is at index n - 1 */
    double *price_areas;
    size_t job_count;
    size_t jobs_allocated;
    size_t areas_allocated;
    struct capacity capacities[WORLD_POOLS];
    struct spending *spendings;
    size_t spending_count;
    int64_t windows;
    bool last_optimal; /* as the last window said of its plan */

    /* These two may be NULL; see struct planner_listener. Their context is the world. */
    enum haste (*room_found)(void *context, const struct job *job);
    void (*job_ready)(void *context, const struct job *job);

    /* May be NULL. Sees each change while `jobs` still holds the job as it was. */
    void (*watch)(struct world *world, const struct job *job, enum change change);
};

/* Set `pool`, and optionally more `pools`, `quota` and the callbacks, in a zeroed world first. */
void world_begin(struct world *world);
void world_end(struct world *world);

/* Like a crash: the planner is made anew from the copies, and a solve under way is lost. */
void world_restart(struct world *world);

/* Lets time pass, closing and finishing windows as the daemon would. */
void world_wait(struct world *world, int64_t ms);

/* Sets the clock, forwards or back, with nothing happening in between. */
void world_step_clock(struct world *world, int64_t ms);

int64_t world_now(const struct world *world);
struct when world_in(const struct world *world, int64_t seconds);

/* Returns the job's number. */
int64_t world_submit(struct world *world, const char *client, const struct request *request);
const struct job *world_job(const struct world *world, int64_t id);

replan_report world_ignore_report;

extern const struct solve_means world_means;

#endif
