/*
 * The database, through the one connection that writes it: a SQLite file, or a PostgreSQL database
 * that several daemons may share. One thread at a time may use a store, but for the functions that
 * take it as const. Every failure is an ERROR_STORAGE_FAILED.
 *
 * A daemon may load and commit only during a term, in which it alone leads. The term in a file
 * lasts as long as the file is open. In a shared database it lasts for a lease from each commit,
 * and ends with any failure.
 */
#ifndef STORE_STORE_H
#define STORE_STORE_H

#include "common/base/error.h"
#include "daemon/store/batch.h"

struct store;

/* A leader commits this often within a lease, so that one slow commit does not cost it the term. */
enum {
    RENEWALS_A_LEASE = 4
};

/* Whether it was meant as a URL, valid or not. Then it may hold a password, and is never shown. */
bool store_is_url(const char *location);

/* Refuses a URL that this build cannot use, without opening or connecting to anything. */
bool store_check_location(const char *location, struct error *error);

/*
 * `location` is a path or a postgresql:// URL. Creates the tables, and the file, if there are
 * none. Refuses a database that is foreign, newer or damaged, or a file that is in use, and leaves
 * it untouched. It is no failure if a server cannot be reached yet.
 */
struct store *store_open(const char *location, int64_t lease_ms, struct error *error);

/* Also ends the term, so that another daemon need not wait for the lease. */
void store_close(struct store *store);

/* The absolute path, or the URL without its password. */
const char *store_name(const struct store *store);
bool store_is_shared(const struct store *store);

enum standing {
    STANDING_LEADER,
    STANDING_STANDBY, /* another daemon leads, or did so within its lease; ask again soon */
    STANDING_UNKNOWN, /* the error says why */
};

/* Begins a term, if this daemon may have one now. */
enum standing store_lead(struct store *store, struct error *error);
void store_resign(struct store *store);

/* Whether no other daemon can have begun a term since this one's last commit. */
bool store_holds_lease(const struct store *store);

/* Whether the last commit waited for a second server. */
bool store_is_replicated(const struct store *store);

/* Whether this term began on a restored copy, and so made job numbers and seq jump. */
bool store_was_restored(const struct store *store);

/* The callbacks come in this order. One that returns false has found damage, and says what. */
struct store_visitor {
    void *context;
    void (*numbers)(void *context, const struct counters *counters, int64_t last_seq);
    void (*pool)(void *context, const char *name, const struct capacity *capacity);

    /* First the live jobs, by number. After `check`, the closed ones that ended after `since`. */
    bool (*job)(void *context, const struct job *job, struct error *error);
    bool (*check)(void *context, struct error *error);
    void (*price)(void *context, const struct job *job, double area);
    void (*spending)(void *context, const struct spending *spending);
};

/* Shows the visitor all that still matters after the time `since`, but for the keys. */
bool store_load(struct store *store, const struct store_visitor *visitor, int64_t since,
                struct error *error);

/* How far the keys have been read. Zeroed, it is at their beginning. */
struct key_cursor {
    int64_t job;
    int64_t pruned_jobs;
    bool is_at_end;
    bool is_outdated; /* some that were read may have been pruned since, so begin again */
};

/* Visits the next few keys. A standby may read ahead, but the leader can still add to them. */
bool store_load_keys(struct store *store, struct key_cursor *cursor,
                     void (*visit)(void *context, const struct kept_key *key), void *context,
                     struct error *error);

/*
 * All of the batch is durable when this returns true. After a failure it may be stored or not,
 * though never in part, and only a new term and a load can tell. An empty batch renews the lease.
 */
bool store_commit(struct store *store, struct batch *batch, struct error *error);

/* Returns the descriptor of a consistent copy that has no name, or -1. One at a time. */
int store_backup(const struct store *store, struct error *error);

#endif
