/* What a daemon holds of its database: the planner with the live jobs, and each kept key. */
#ifndef JOURNAL_MEMORY_H
#define JOURNAL_MEMORY_H

#include "daemon/journal/keys.h"
#include "daemon/planner/planner.h"

/* Zeroed, it holds nothing. */
struct memory {
    struct planner *planner;
    struct map keys; /* a key's hash to its job's number */
    int64_t stored_seq;
    int64_t next_seq;
};

/*
 * Takes over the keys that have been read so far. The planner is not yet configured. On failure
 * the memory holds nothing.
 */
bool memory_load(struct memory *memory, struct store *store, struct keys *keys,
                 const struct planner_listener *listener, struct error *error);
void memory_free(struct memory *memory);

void memory_add_key(struct memory *memory, const struct kept_key *key);
void memory_remove_key(struct memory *memory, const struct kept_key *key);

#endif
