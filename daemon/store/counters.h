/*
 * The stored counters. To spare most commits a write, they may lag behind the rows of jobs and
 * events; they are brought up to date before any of those is removed.
 */
#ifndef STORE_COUNTERS_H
#define STORE_COUNTERS_H

#include "daemon/store/batch.h"
#include "daemon/store/sql.h"

struct counters counters_read(struct sql *sql);
void counters_write(struct sql *sql, const struct counters *counters);

/*
 * For a restored copy, which cannot know what numbers were handed out after it was made. Job
 * numbers and seq skip all that there could be, and at least those of `seen`.
 */
void counters_jump(struct sql *sql, const struct counters *seen);

#endif
