/*
 * The planner together with its database. The planner runs ahead; its changes gather in a batch,
 * which one thread commits while the next gathers. Whatever tells a client of a change must wait
 * in journal_after. After a failed commit the planner is thrown away and read back, so memory
 * again equals the database before anything more is promised.
 *
 * Of the daemons on a shared database, one leads. The others have a planner without pools, and
 * keep asking for a term.
 */
#ifndef JOURNAL_JOURNAL_H
#define JOURNAL_JOURNAL_H

#include <event2/event.h>

#include "daemon/planner/planner.h"

#define JOURNAL_EVERYTHING UINT64_MAX

struct journal;
struct store;

enum journal_state {
    JOURNAL_READY,
    JOURNAL_RESTORING, /* briefly; the planner must be neither read nor changed */
    JOURNAL_READ_ONLY, /* the disk takes no writes; the planner equals the database */
    JOURNAL_LOST,      /* the database cannot even be read; the planner has no pools */
    JOURNAL_STANDBY,   /* this daemon does not lead; the planner has no pools */
};

struct journal_observer {
    struct planner_listener planner; /* called once the change is in a batch */
    void (*committed)(void *context, double seconds);
    void (*state_changed)(void *context);
};

/*
 * Opens the database. If this daemon can lead at once, it also applies the settings and commits
 * what they change. NULL on failure. The observer hears of no state or commit before this returns.
 */
struct journal *journal_open(struct event_base *base, const char *location, int64_t lease_ms,
                             const struct planner_settings *settings,
                             const struct journal_observer *observer, struct error *error);

/* Commits what is left, and waits for that. Nothing is restored any more. */
void journal_stop(struct journal *journal);
void journal_close(struct journal *journal);

enum journal_state journal_state(const struct journal *journal);

/* For status and health checks. A standby is healthy, and the daemon on a file always leads. */
bool journal_is_leader(const struct journal *journal);
bool journal_is_healthy(const struct journal *journal);
bool journal_is_replicated(const struct journal *journal);

/* Fails unless the state is JOURNAL_READY, with ERROR_NOT_LEADER or ERROR_STORAGE_FAILED. */
bool journal_is_writable(const struct journal *journal, struct error *error);
struct planner *journal_planner(const struct journal *journal);

/* Changes whenever the planner is about to be replaced, which voids any solve begun before. */
uint64_t journal_generation(const struct journal *journal);

/* For readers and backups, on any thread. */
const struct store *journal_store(const struct journal *journal);

/*
 * Reads the clock, checks the lease, and brings the planner up to the time as far as
 * planner_advance_some does. The state may have changed afterwards.
 */
int64_t journal_now_ms(struct journal *journal);

/* What a restored planner is configured with. They must last until replaced. */
void journal_use_settings(struct journal *journal, const struct planner_settings *settings);

/* Calls back once a job's revision is stored, or cannot be confirmed; at once if that is known. */
void journal_after(struct journal *journal, uint64_t revision,
                   void (*callback)(void *context, bool stored), void *context);

/*
 * A shared database can show a commit that it has not confirmed, and may yet lose. So what was
 * read from one may be told only once this calls back with true, in the same generation.
 */
void journal_confirm_read(struct journal *journal, void (*callback)(void *context, bool confirmed),
                          void *context);

/* The error for a change that the database has not confirmed. */
void journal_fail_unstored(struct error *error);

/* The number of the job that has a key, or 0. */
int64_t journal_job_with_key(const struct journal *journal, uint64_t key_hash);
int64_t journal_stored_seq(const struct journal *journal);

/* Removes what closed before this time, over as many commits as that takes. */
void journal_prune(struct journal *journal, int64_t before);

/*
 * True while so much waits to be committed that work in bulk should pause, lest it delay the next
 * commit for everyone. The observer's `committed` or `state_changed` follows.
 */
bool journal_is_congested(const struct journal *journal);

/* How long the writer has been at its present task. */
double journal_busy_seconds(const struct journal *journal);

#endif
