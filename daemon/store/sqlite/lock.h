/*
 * The file beside a database that keeps a second daemon out. It also notes how far the counters
 * have come, which shows when an older copy of the database has been put in its place.
 */
#ifndef SQLITE_LOCK_H
#define SQLITE_LOCK_H

#include "common/base/error.h"
#include "daemon/store/batch.h"

/* Returns the descriptor that holds the lock, or -1. */
int lock_take(const char *database, struct error *error);

/* False if the file notes nothing, or is itself a copy. */
bool lock_read_note(int lock, struct counters *counters);

/* False if an old note may still stand. That is no reason to fail a commit that is stored. */
bool lock_write_note(int lock, const struct counters *counters);

#endif
