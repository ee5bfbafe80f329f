/* The planner's insides, shared by its source files and by nothing else. */
#ifndef PLANNER_STATE_H
#define PLANNER_STATE_H

#include <sys/queue.h>

#include "common/base/map.h"
#include "common/timeline/room.h"
#include "daemon/planner/jobs/agenda.h"
#include "daemon/planner/planner.h"
#include "daemon/planner/price/price.h"

struct live_job {
    struct job job;
    struct pool *pool;
    size_t account;
    bool is_learnt;                 /* the reserve price has had its chance to learn from it */
    TAILQ_ENTRY(live_job) link;     /* in the pool's pending or promised jobs */
    struct appointment appointment; /* its next start, stage or end, once promised */
    struct stages tentative_stages; /* of a job by volume */
};

TAILQ_HEAD(job_queue, live_job);

struct pool {
    struct pool_settings settings;
    struct capacity capacity;
    struct profile *free;    /* the ledger: capacity less promises */
    struct profile **shares; /* by account: its share less its promises; NULL for no limit */
    size_t share_count;
    uint64_t gains; /* counts the times that the ledger gained room */
    struct price *price;

    struct job_queue pending;
    struct job_queue promised;
    int64_t counts[JOB_RUNNING + 1]; /* by state */

    int64_t close_ms;      /* of the open window; INT64_MAX if none is open */
    int64_t answer_due_ms; /* from when a window must decide some patient job; or INT64_MAX */
    int64_t last_close_ms;
    uint64_t solving;     /* the serial of the window being solved; or 0 */
    uint64_t last_solved; /* the serial of the last one that was finished */
    int replans;          /* while promises are being planned again, no window closes */
};

struct planner {
    struct planner_listener listener;
    struct pool **pools;
    size_t pool_count;
    struct account *accounts;
    size_t account_count;
    struct map jobs; /* number to struct live_job */
    struct agenda agenda;
    struct live_job *just_closed; /* kept a moment longer, for the caller to answer with */
    int64_t next_job;
    int64_t next_window;
    uint64_t revision;
    uint64_t window_serial;
    int64_t remembers_from; /* the ledgers are meaningless before this time */
    int64_t search_effort;  /* see pool_room_to_search */
    int64_t searched_ms;
};

/* pool.c: a pool's ledgers */
struct pool *pool_add(struct planner *planner, const char *name, const struct capacity *capacity);
void pool_free(struct pool *pool);
struct pool *pool_named(const struct planner *planner, const char *name);
struct room pool_room(const struct pool *pool, size_t account);

/* With a ration of effort, so that a flood of quotes or changes cannot hold up the planner. */
struct room pool_room_to_search(struct planner *planner, const struct pool *pool, size_t account,
                                int64_t now_ms);
void pool_rebuild_shares(const struct planner *planner, struct pool *pool);

/* A new copy of the pool's capacity, with the change made. */
struct capacity pool_capacity_after(const struct pool *pool, struct capacity_change change,
                                    int64_t now);

/* A copy of the ledger as it would be under another capacity. */
struct profile *pool_free_under(const struct pool *pool, const struct capacity *capacity);

/* The first promised job that runs, from `now` on, where `free` is negative; or NULL. */
const struct job *pool_broken_promise(const struct pool *pool, const struct profile *free,
                                      int64_t now);

/* Takes over `capacity`. */
void pool_set_capacity(struct planner *planner, struct pool *pool, struct capacity capacity,
                       int64_t now_ms);

const struct price *pool_price(const struct planner *planner, struct pool *pool, int64_t now_ms);

/* timing.c: when windows close */
#define LATE_TIMER_MS 100 /* allowed for a timer that fires late, or a commit */

/* The earliest start for a decision that is made at this time. */
int64_t pool_earliest_start(const struct pool *pool, int64_t decision_ms);

/* The longest that a window of this many jobs should take from closing to its decisions. */
int64_t pool_deciding_ms(const struct pool_settings *settings, size_t jobs);

/* A lead after the latest decision that meets both the job's decide_by and its deadline. */
int64_t pool_last_moment_ms(const struct pool_settings *settings, const struct job *job);

/* When the window closes with this job in it: sooner than usual if the job cannot wait. */
int64_t pool_close_for(const struct pool *pool, const struct job *job, int64_t now_ms);

/* Makes sure that a window will close, if any job is pending. */
void pool_open_window(struct pool *pool, int64_t now_ms);
int64_t pool_next_close_ms(const struct pool *pool);

/* lifecycle.c: every change of a job's state, each of which tells the listener */
size_t account_index(struct planner *planner, const char *client);
struct live_job *live_find(const struct planner *planner, int64_t id);

/* Takes over a job in any live state, silently. A promised job takes its capacity. */
struct live_job *live_add(struct planner *planner, struct pool *pool, struct job job);
void live_free(struct live_job *live);
void live_announce(struct planner *planner, struct live_job *live, enum change change, int64_t now);

/* Silent halves of a move: gives back the job's capacity, and takes it at its new place. */
void live_lift(struct live_job *live);
void live_place(struct planner *planner, struct live_job *live, int64_t start);

/* Takes over `poured`, the stages of a job by volume. */
void live_admit(struct planner *planner, struct live_job *live, int64_t start, struct stages poured,
                int64_t now);

/* Takes over `verdict`, which may be NULL. Frees what the job still holds. */
const struct job *live_close(struct planner *planner, struct live_job *live, enum change change,
                             struct verdict *verdict, int64_t now);

/* submit.c: from a request to a job's terms */
bool terms_apply(struct job *job, const struct pool *pool, const struct quota *quota,
                 const struct request *request, int64_t now_ms, struct error *error);

#endif
