/*
 * The keys of all stored jobs, read from the database. They are most of what a daemon loads, so a
 * standby reads them while it waits, and has only the latest left to read when it takes over.
 */
#ifndef JOURNAL_KEYS_H
#define JOURNAL_KEYS_H

#include "daemon/store/store.h"

struct key_count {
    char client[NAME_SIZE];
    int64_t count;
};

/* Zeroed, none is read yet. */
struct keys {
    struct map jobs;    /* a key's hash to its job's number */
    struct rows counts; /* of struct key_count, one for each client */
    struct key_cursor cursor;
};

/* Reads one step further. On failure it forgets them all, since the database may have changed. */
bool keys_read_on(struct keys *keys, struct store *store, struct error *error);
void keys_free(struct keys *keys);

#endif
