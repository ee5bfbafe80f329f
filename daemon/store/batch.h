/* Changes that are committed together. A batch owns copies, so it can go to another thread. */
#ifndef STORE_BATCH_H
#define STORE_BATCH_H

#include "daemon/planner/planner.h"

enum entry_kind {
    ENTRY_JOB,
    ENTRY_EVENT,
    ENTRY_WINDOW,
    ENTRY_POOL,
    ENTRY_PRICE,
};

/* A job as it stood when something happened to it. */
struct job_event {
    int64_t seq;
    int64_t time;
    enum change change;
    int64_t job;
    enum job_state state;
    struct span held;
    int64_t stage; /* these two only while running */
    int64_t demand;
};

struct pool_record {
    char name[NAME_SIZE];
    struct capacity capacity; /* no steps: the pool was removed */
};

struct entry {
    enum entry_kind kind;
    union {
        struct {
            struct job *job;
            enum change change;
        };
        struct job_event event;
        struct window_record *window;
        struct pool_record *pool;
        struct {
            int64_t learnt_job;
            double area;
            int64_t forgotten_job;
        };
    };
};

struct pruned_key {
    uint64_t hash;
    int64_t job;
};

/* Zeroed, it is empty. */
struct batch {
    struct entry *entries;
    size_t count;
    size_t allocated;
    int64_t prune_before; /* also remove some of what closed before this time; 0 for nothing */

    /* Filled in by the commit. */
    struct pruned_key *pruned_keys;
    size_t pruned_key_count;
    bool more_to_prune;
};

/* `seq` numbers the event; a submission is none, and ignores it. */
void batch_add_job(struct batch *batch, const struct job *job, enum change change, int64_t seq,
                   int64_t now);
void batch_add_window(struct batch *batch, const struct window_record *window);
void batch_add_pool(struct batch *batch, const char *name, const struct capacity *capacity);
void batch_add_price(struct batch *batch, int64_t learnt_job, double area, int64_t forgotten_job);
bool batch_is_empty(const struct batch *batch);

/* Frees the entries, and keeps what the commit filled in. */
void batch_drop_entries(struct batch *batch);
void batch_free(struct batch *batch);

#endif
