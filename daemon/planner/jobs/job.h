/* A job as the daemon keeps, stores and reports it. Times are Unix seconds. */
#ifndef JOBS_JOB_H
#define JOBS_JOB_H

#include "common/base/words.h"
#include "common/model/terms.h"

enum job_state {
    JOB_PENDING,
    JOB_ADMITTED,
    JOB_RUNNING,
    JOB_COMPLETED,
    JOB_REJECTED,
    JOB_CANCELLED,
    JOB_REVOKED,
    JOB_STATE_COUNT,
};

enum reason {
    REASON_EXCEEDS_CAPACITY,
    REASON_WINDOW_TOO_SHORT,
    REASON_NO_CAPACITY,
    REASON_OUTWEIGHED,
    REASON_BELOW_RESERVE_PRICE,
    REASON_OVER_QUOTA,
    REASON_CAPACITY_REDUCED,
    REASON_POOL_REMOVED,
    REASON_ABANDONED,
    REASON_COUNT,
};

/* What can happen to a job. All but the first are events for subscribers. */
enum change {
    CHANGE_SUBMITTED,
    CHANGE_ADMITTED,
    CHANGE_REJECTED,
    CHANGE_STARTED,
    CHANGE_STAGE,
    CHANGE_COMPLETED,
    CHANGE_CANCELLED,
    CHANGE_MODIFIED,
    CHANGE_MOVED,
    CHANGE_REVOKED,
    CHANGE_COUNT,
};

/* The names in the protocol and the database. */
extern const char *const job_state_names[JOB_STATE_COUNT];
extern const char *const reason_names[REASON_COUNT];
extern const char *const change_names[CHANGE_COUNT];

/* The index of a name in one of those tables, or -1. */
int name_index(const char *const *names, int count, const char *name);

struct span {
    int64_t start; /* NO_TIME if there is no such span */
    int64_t end;
};

#define NO_SPAN ((struct span){NO_TIME, NO_TIME})

struct bottleneck {
    int64_t time; /* NO_TIME if there is none */
    int64_t demand;
    int64_t free;
    char pool[NAME_SIZE]; /* empty for a plain job, which has only one */
};

/* Why a job was rejected or revoked, and what its owner can do about it. */
struct verdict {
    enum reason reason;
    char *message;
    struct span offer;
    size_t offered_option;
    struct bottleneck bottleneck;
    double clearing_weight; /* 0 unless the reserve price refused it */
};

/* Which of the protocol's fields a job was stated with, and so is shown with. */
enum job_form {
    FORM_PLAIN,   /* one pool */
    FORM_POOLS,   /* `pools`, or demands by pool: replies show its uses */
    FORM_OPTIONS, /* `options`, or a source and a destination: they also show its option */
    FORM_COUNT,
};

struct job {
    int64_t id;
    char client[NAME_SIZE];
    char *key; /* this and the next three may be NULL */
    char *label;
    char *source;
    char *destination;
    uint64_t key_hash;    /* these two are the server's; the planner only carries them */
    uint64_t fingerprint; /* of the request as first sent */
    int64_t submitted;

    /*
     * Its uses are of pools only. Once an option by volume is chosen, its uses have the stages of
     * the pour. For a job that stopped early, the chosen option has the stages that ran.
     */
    struct terms terms;
    enum job_form form;
    bool released_on_arrival; /* it stated no later release, so the second it came in counts too */
    int64_t decide_by;        /* NO_TIME: in its first window; TIME_NEVER: as late as possible */
    int64_t keepalive;        /* seconds; 0 for none */

    enum job_state state;
    size_t option;           /* the chosen one; 0 until there is one */
    struct span held;        /* the promise; for a job that stopped early, what ran */
    size_t stage;            /* while running */
    int64_t decided;         /* NO_TIME until then */
    int64_t window;          /* that decided it; 0 for none */
    int64_t closed;          /* when it reached its last state; NO_TIME until then */
    struct verdict *verdict; /* NULL unless rejected or revoked */

    /* NULL unless it runs in a pool with items; else the names that it holds, for each use. */
    struct words *items;

    /* These are not stored. */
    struct span tentative;
    bool deferred;     /* a window has closed and left it pending */
    uint64_t revision; /* of its last change; rises through all jobs of a planner */
};

/* A pending job with nothing set. */
struct job job_blank(void);
struct job job_copy(const struct job *job);
void job_drop_items(struct job *job);
void job_free(struct job *job);

/* The chosen option, or the first until one is chosen. Replies show this one. */
static inline struct job_option *job_option(const struct job *job)
{
    return &job->terms.options.items[job->option];
}

/* The use that a reply's `pool`, `stages` and `demand` show. */
static inline const struct use *job_first_use(const struct job *job)
{
    return &job_option(job)->uses.items[0];
}

static inline bool job_is_promised(const struct job *job)
{
    return job->state == JOB_ADMITTED || job->state == JOB_RUNNING;
}

/* Whether it is or was admitted, so that `option` was chosen. */
bool job_has_chosen(const struct job *job);

/* The pools of the chosen option, or of all options until one is chosen. Filters match these. */
struct words job_pools(const struct job *job);

/* The state that a change leads to from a state, or JOB_STATE_COUNT if it cannot happen there. */
enum job_state job_state_after(enum job_state state, enum change change);

/* Takes over `message`. */
struct verdict *verdict_new(enum reason reason, char *message);
void verdict_free(struct verdict *verdict);

#endif
