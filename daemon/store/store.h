/*
 * The database, through the one connection that writes it. One thread at a time may use a store.
 * Every failure is an ERROR_STORAGE_FAILED.
 */
#ifndef STORE_STORE_H
#define STORE_STORE_H

#include "common/base/map.h"
#include "daemon/store/batch.h"

struct store;

/* What a daemon needs in memory. The caller owns the planner and the map. */
struct restored {
    struct planner *planner; /* not yet configured */
    struct map keys;         /* a key's hash to its job's number */
    int64_t last_seq;
    int64_t next_seq;
};

/*
 * Creates the file if there is none. Refuses, leaving it untouched, a file that is in use,
 * foreign, newer or damaged.
 */
struct store *store_open(const char *path, const struct planner_listener *listener, int64_t now_ms,
                         struct restored *restored, struct error *error);
void store_close(struct store *store);

/* The file's absolute name. Any thread may ask. */
const char *store_path(const struct store *store);

/* Whether store_open found a restored copy, and so made job numbers and seq jump. */
bool store_was_restored(const struct store *store);

/* Reads everything again, as after a failed commit. */
bool store_load(struct store *store, const struct planner_listener *listener, int64_t now_ms,
                struct restored *restored, struct error *error);
void restored_free(struct restored *restored);

/* All of the batch is on the disk when this returns true. */
bool store_commit(struct store *store, struct batch *batch, struct error *error);

/* Commits a change that means nothing, to learn whether the disk takes writes again. */
bool store_test_write(struct store *store, struct error *error);

#endif
