/* The inside of a store, shared by the files that open, load and write it. */
#ifndef STORE_WRITER_H
#define STORE_WRITER_H

#include "daemon/store/lock.h"
#include "daemon/store/sql.h"
#include "daemon/store/store.h"

struct store {
    struct sql sql;
    char *path;
    int lock;
    struct counters counters; /* as committed */
    bool was_restored;
};

struct counters counters_read(struct sql *sql);
void counters_write(struct sql *sql, const struct counters *counters);

/* Removes a bounded part of what the batch asks to prune. */
void prune(struct sql *sql, struct batch *batch);

#endif
