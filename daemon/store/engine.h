/* What SQLite and PostgreSQL each supply, beyond running SQL, and what a store holds. */
#ifndef STORE_ENGINE_H
#define STORE_ENGINE_H

#include <inttypes.h>
#include <stdatomic.h>

#include "daemon/store/sql.h"
#include "daemon/store/store.h"

/* The format that this release writes, in either engine. */
enum {
    STORE_FORMAT = 2
};

/* The first member of an engine's own store. */
struct store {
    const struct store_engine *engine;
    struct sql *sql;
    char *name;
    struct counters counters; /* as of the latest commit or load */
    bool was_restored;
    atomic_bool is_replicated;
};

/* A function without an error reports through the store's connection. */
struct store_engine {
    bool is_shared;

    /* False if another daemon leads. */
    bool (*lead)(struct store *store);
    void (*committed)(struct store *store, bool has_changes);

    /* A connection that only reads. It may have failed already. */
    struct sql *(*connect)(const struct store *store);
    int (*backup)(const struct store *store, struct error *error);
    void (*close)(struct store *store);

    /* Only a shared database has these. */
    void (*fence)(struct store *store); /* makes the open transaction fail outside the term */
    bool (*needs_renewal)(struct store *store);
    bool (*holds_lease)(const struct store *store);
    void (*resign)(struct store *store);

    /* Only a file has this. It is called once the file has proved sound, and may be changed. */
    void (*loaded)(struct store *store);
};

void transaction_begin(struct store *store);
void transaction_commit(struct store *store, bool has_changes);

/* A long task calls this between its steps, so that the lease does not run out meanwhile. */
void keep_term(struct store *store);

void check_format_is_known(struct sql *sql, int64_t format);

#endif
