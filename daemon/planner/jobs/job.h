/* A job as the daemon keeps, stores and reports it. Times are Unix seconds. */
#ifndef PLANNER_JOB_H
#define PLANNER_JOB_H

#include "common/model/stages.h"

#define NAME_SIZE 41 /* of a pool or a client, with its NUL */
#define NO_TIME INT64_C(-1)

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
};

/* Why a job was rejected or revoked, and what its owner can do about it. */
struct verdict {
    enum reason reason;
    char *message;
    struct span offer;
    struct bottleneck bottleneck;
    double clearing_weight; /* 0 unless the reserve price refused it */
};

struct job {
    int64_t id;
    char client[NAME_SIZE];
    char pool[NAME_SIZE];
    char *key;            /* may be NULL */
    uint64_t key_hash;    /* these two are the server's; the planner only carries them */
    uint64_t fingerprint; /* of the request as first sent */

    int64_t submitted;
    int64_t release;
    int64_t deadline;
    int64_t decide_by; /* NO_TIME: in its first window; TIME_NEVER: as late as possible */
    double weight;
    bool weight_stated;
    int64_t volume; /* 0 for fixed stages */
    int64_t max_demand;
    struct stages stages; /* for a job by volume, empty until it is admitted */

    enum job_state state;
    struct span held;        /* the promise; for a job that stopped early, what ran */
    size_t stage;            /* while running */
    int64_t decided;         /* NO_TIME until then */
    int64_t window;          /* that decided it; 0 for none */
    int64_t closed;          /* when it reached its last state; NO_TIME until then */
    struct verdict *verdict; /* NULL unless rejected or revoked */

    /* These are not stored. */
    struct span tentative;
    bool deferred;     /* a window has closed and left it pending */
    uint64_t revision; /* of its last change; rises through all jobs of a planner */
};

/* A pending job with nothing set. */
struct job job_blank(void);
struct job job_copy(const struct job *job);
void job_free(struct job *job);

/* What it asks for. The stages are borrowed from the job. */
struct shape job_shape(const struct job *job);

static inline bool job_is_promised(const struct job *job)
{
    return job->state == JOB_ADMITTED || job->state == JOB_RUNNING;
}

/* Takes over `message`. */
struct verdict *verdict_new(enum reason reason, char *message);
void verdict_free(struct verdict *verdict);

void name_copy(char destination[NAME_SIZE], const char *name);

#endif
