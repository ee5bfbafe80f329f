/* The inside of a journal, shared by its recording and its recovery. */
#ifndef JOURNAL_JOURNAL_STATE_H
#define JOURNAL_JOURNAL_STATE_H

#include "daemon/journal/journal.h"
#include "daemon/store/store.h"

struct follower {
    void (*callback)(void *context, bool stored);
    void *context;
};

struct commit {
    struct batch batch;
    uint64_t revision; /* the last one in it or before it */
    int64_t last_seq;
    struct follower *followers;
    size_t follower_count;
    size_t followers_allocated;
};

struct journal {
    struct store *store;
    struct worker *writer;
    struct journal_observer observer;
    struct planner_listener recorder;
    const struct planner_settings *settings;
    struct restored memory;
    enum journal_state state;
    uint64_t generation;
    bool stopping;

    struct commit open;
    struct commit writing;
    bool committing;
    uint64_t stored_revision;
    struct event *flush;
    struct event *gathered;
    size_t awaited_followers; /* before the open commit begins, until `gathered` fires */
    struct event *retry;
    int failures; /* of commits, in a row */

    /* The writer's task. While it is busy, its thread owns `writing.batch` and all below. */
    bool busy;
    double busy_since;
    bool must_load;
    bool written;
    struct restored loaded;
    struct error error;
};

void journal_begin_task(struct journal *journal, void (*run)(void *), void (*done)(void *));

/* Begins the next commit, or the recovery that was waiting for the last one. */
void journal_keep_going(struct journal *journal);

/* recovery.c */
void recovery_suspend(struct journal *journal);
void recovery_begin(struct journal *journal);

/* Takes over a restored planner and configures it. */
bool recovery_adopt(struct journal *journal, struct restored *restored, struct error *error);

#endif
