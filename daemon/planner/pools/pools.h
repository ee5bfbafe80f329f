/*
 * The planner's resources and their ledgers. A ledger is a resource's capacity less the promises
 * in it. Each pool is a resource, and so is each client's share of each pool. Resources are never
 * removed, so an index names one for the planner's life.
 */
#ifndef POOLS_POOLS_H
#define POOLS_POOLS_H

#include "common/timeline/room.h"
#include "daemon/planner/clients/accounts.h"

struct pools;

/* Only the files in this folder change one. */
struct pool {
    struct pool_settings settings;
    struct capacity capacity;
    size_t resource;
    struct profile *free;
    bool is_removed;                 /* from the settings; an option of a live job may name it */
    uint64_t gains;                  /* counts the times that its ledger gained room */
    int64_t counts[JOB_STATE_COUNT]; /* of the live jobs that have it among their job_pools */

    /* One for each item. */
    struct holder {
        int64_t job;  /* 0 while the item is free */
        int64_t rank; /* its place in that job's list */
    } * holders;
};

/* The settings of several pools that a job or a window must meet together. */
struct pace {
    int64_t window_ms; /* the shortest, as are the next three */
    int64_t solve_ms;
    int64_t horizon;
    int64_t patience;
    int64_t lead_ms; /* the longest */
};

#define PACE_OF_NO_POOL ((struct pace){INT64_MAX, INT64_MAX, INT64_MAX, INT64_MAX, 0})

struct pools *pools_new(void);
void pools_free(struct pools *pools);

/* Adds a pool that is new, as a removed one of no capacity. */
struct pool *pools_enrol(struct pools *pools, const char *name);

/* Puts a pool that was removed into service, last in order. Takes over `capacity`. */
void pools_open(struct pools *pools, struct pool *pool, struct capacity capacity);

/* Every pool of the settings must be open. All others are removed. No item is held afterwards. */
void pools_configure(struct pools *pools, const struct planner_settings *settings);

/* These three see only the pools in service. */
size_t pools_count(const struct pools *pools);
struct pool *pools_at(const struct pools *pools, size_t index);
struct pool *pools_named(const struct pools *pools, const char *name, struct error *error);

size_t pools_resource_count(const struct pools *pools);

/* NULL if the resource is a share. */
struct pool *pools_of_resource(const struct pools *pools, size_t resource);

/* Valid until a resource is added, which any call that takes an account may do. */
struct room pools_room(const struct pools *pools, int64_t *effort);

/* For a client with a share: after the uses of pools, adds those of its shares, in their order. */
void pools_add_shares(struct pools *pools, const struct account *account, struct uses *uses);

/* Takes or gives back uses of pools, and the client's shares of them. `account` may be NULL. */
void pools_take(struct pools *pools, const struct account *account, const struct uses *uses,
                int64_t start);
void pools_give_back(struct pools *pools, const struct account *account, const struct uses *uses,
                     int64_t start);

/* Makes the ledgers of a client's shares anew, with no promise in them. */
void pools_reset_shares(struct pools *pools, const struct account *account);
void pools_take_shares(struct pools *pools, const struct account *account, const struct uses *uses,
                       int64_t start);

/* Takes over `capacity`. */
void pools_set_capacity(struct pools *pools, struct pool *pool, struct capacity capacity);
void pools_note_gain(struct pools *pools, const struct uses *uses);
void pools_count_job(struct pools *pools, const struct job *job, int sign);
void pools_forget_before(struct pools *pools, int64_t time);

/* The first time after `now` at which any ledger changes; TIME_NEVER if none does. */
int64_t pools_next_change(const struct pools *pools, int64_t now);

/*
 * The first time from `now` on at which stages that are in a ledger hold something while it is
 * negative; TIME_NEVER if there is none.
 */
int64_t ledger_overbooked(const struct profile *free, const struct stages *stages, int64_t start,
                          int64_t now);

struct pace pace_with(struct pace pace, const struct pool *pool);
struct pace pools_pace(const struct pools *pools, const struct job *job);

/* The earliest start for a decision that is made at this time. */
int64_t pace_earliest_start(const struct pace *pace, int64_t decision_ms);

/* The latest deadline that a job may have at this time. */
int64_t pace_horizon_end(const struct pace *pace, int64_t now_ms);

#endif
