/*
 * The thread that uses the store. It commits one batch while the next gathers, and tells those
 * who wait for a change once its batch is stored. All of these are called on the event loop.
 */
#ifndef JOURNAL_WRITER_H
#define JOURNAL_WRITER_H

#include <event2/event.h>

#include "daemon/store/store.h"

struct writer;

/* Each comes before those who wait for the batch are told. */
struct writer_listener {
    void *context;
    void (*stored)(void *context, const struct batch *batch, double seconds);

    /* The batch that was gathering builds on the one that failed, so it is given up too. */
    void (*failed)(void *context, const struct error *error);
};

struct writer *writer_new(struct event_base *base, struct store *store,
                          const struct writer_listener *listener);

/* Commits what has gathered, and waits until the thread has nothing left to do. */
void writer_drain(struct writer *writer);
void writer_free(struct writer *writer);

/* The batch that is gathering. It will be committed soon, even if nothing is added to it. */
struct batch *writer_batch(struct writer *writer);

/* Says that the batch holds the changes to jobs up to this revision. A new planner begins at 0. */
void writer_note_revision(struct writer *writer, uint64_t revision);
void writer_forget_revisions(struct writer *writer);

/* Calls back once a revision's commit has ended. False, with no call, if it has already. */
bool writer_await(struct writer *writer, uint64_t revision,
                  void (*callback)(void *context, bool stored), void *context);

/* The same for the commit that is under way, whatever it holds. */
bool writer_await_commit(struct writer *writer, void (*callback)(void *context, bool stored),
                         void *context);

/* Tells all who wait that their changes are not known to be stored, and begins no more commits. */
void writer_give_up(struct writer *writer);

/* Once all batches have been dealt with, runs one task on the thread, and `done` on the loop. */
void writer_then(struct writer *writer, void (*run)(void *), void (*done)(void *));

bool writer_is_congested(const struct writer *writer);
double writer_busy_seconds(const struct writer *writer);

#endif
