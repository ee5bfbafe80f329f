/*
 * Changes that are committed together, as the rows that they leave. A batch borrows nothing from
 * the planner, so it can go to another thread.
 */
#ifndef STORE_BATCH_H
#define STORE_BATCH_H

#include "common/base/map.h"
#include "daemon/planner/listener.h"
#include "daemon/store/tables.h"
#include "daemon/store/texts.h"

struct rows {
    void *items;
    size_t count;
    size_t allocated;
};

struct pool_change {
    struct pool_row pool;
    struct step_row *steps; /* none if the pool was removed */
    size_t step_count;
};

struct kept_key {
    uint64_t hash;
    int64_t job;
    const char *client;
};

/* The numbers that come next. Each only rises, so that none is used twice. */
struct counters {
    int64_t next_job;
    int64_t next_window;
    int64_t next_seq;
};

/* Zeroed, it is empty. */
struct batch {
    struct rows jobs; /* one for each job, however often it changed */
    struct map job_places;
    struct rows events;
    struct rows windows;
    struct rows pools; /* of struct pool_change, in the order of the changes */
    struct rows learnt_prices;
    struct rows forgotten_prices;
    struct rows spendings;
    struct texts texts;
    size_t row_count;
    struct counters counters; /* 0 where the batch uses no such number */
    int64_t prune_before;     /* also remove some of what closed before this time; 0 for nothing */

    /* The commit fills these in. */
    struct rows pruned_keys; /* of struct kept_key */
    bool more_to_prune;
};

/* Returns a new last item, which is not zeroed. */
void *rows_add(struct rows *rows, size_t size);

/* `seq` numbers the event; a submission is none, and ignores it. */
void batch_add_job(struct batch *batch, const struct job *job, enum change change, int64_t seq,
                   int64_t now);
void batch_add_window(struct batch *batch, const struct window_record *window);
void batch_add_pool(struct batch *batch, const char *name, const struct capacity *capacity);
void batch_add_price(struct batch *batch, int64_t learnt_job, double area, int64_t forgotten_job);
void batch_add_spending(struct batch *batch, const struct spending *spending);
void batch_free(struct batch *batch);

#endif
