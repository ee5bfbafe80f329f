#include "daemon/journal/writer.h"

#include <assert.h>
#include <stdlib.h>

#include "common/base/clock.h"
#include "daemon/runtime/loop.h"
#include "daemon/runtime/worker.h"

enum {
    /*
     * Busy clients settle into two groups that take turns, with a sync for each. Where a commit
     * takes longer than this, it pays to wait as long, at most, for both to join the next one.
     */
    GATHER_MS = 3,

    /* A batch of this size takes some 10 ms to write. So much text costs as much as a row. */
    CONGESTED_ROWS = 2000,
    BYTES_A_ROW = 512,
};

struct follower {
    void (*callback)(void *context, bool stored);
    void *context;
};

struct commit {
    struct batch batch;
    bool is_wanted;
    uint64_t revision; /* the last one in it or before it */
    struct rows followers;
};

struct task {
    void (*run)(void *context);
    void (*done)(void *context);
};

struct writer {
    struct store *store;
    struct worker *thread;
    struct writer_listener listener;
    struct event *flush;
    struct event *gathered;
    size_t awaited_followers; /* before the open commit begins, until `gathered` fires */
    uint64_t stored_revision;
    struct commit open;
    struct task next_task;

    /* While the thread is busy, it owns `writing.batch`, `written` and `error`. */
    bool busy;
    double busy_since;
    struct task task;
    struct commit writing; /* no longer wanted once it is given up */
    bool written;
    struct error error;
};

static void tell(struct rows followers, bool stored)
{
    const struct follower *each = followers.items;
    for (size_t i = 0; i < followers.count; i++)
        each[i].callback(each[i].context, stored);
    free(followers.items);
}

static void conclude(struct commit commit, bool stored)
{
    batch_free(&commit.batch);
    tell(commit.followers, stored);
}

/* Leaves in place a commit that is empty but continues the revisions. */
static struct commit take_commit(struct commit *commit)
{
    struct commit taken = *commit;
    *commit = (struct commit){.revision = taken.revision};
    return taken;
}

static void keep_going(struct writer *writer);

static void run_commit(void *context)
{
    struct writer *writer = context;
    writer->written = store_commit(writer->store, &writer->writing.batch, &writer->error);
}

static void commit_done(void *context)
{
    struct writer *writer = context;
    struct commit commit = take_commit(&writer->writing);
    struct commit dependent = {0};
    double seconds = writer_busy_seconds(writer);
    bool stored = writer->written;
    writer->busy = false;
    if (commit.is_wanted && stored) {
        writer->stored_revision = commit.revision;
        writer->listener.stored(writer->listener.context, &commit.batch, seconds);
    } else if (commit.is_wanted) {
        dependent = take_commit(&writer->open);
        writer->listener.failed(writer->listener.context, &writer->error);
    }
    if (stored && seconds * 1000 >= GATHER_MS) {
        writer->awaited_followers = commit.followers.count + writer->open.followers.count;
        loop_after_ms(writer->gathered, GATHER_MS);
    }
    keep_going(writer);
    conclude(commit, stored);
    conclude(dependent, false);
}

static void run_task(void *context)
{
    const struct writer *writer = context;
    writer->task.run(writer->listener.context);
}

static void task_done(void *context)
{
    struct writer *writer = context;
    writer->busy = false;
    writer->task.done(writer->listener.context);
    keep_going(writer);
}

static void post(struct writer *writer, void (*run)(void *), void (*done)(void *))
{
    writer->busy = true;
    writer->busy_since = clock_steady_seconds();
    worker_post(writer->thread, run, done, writer);
}

static void keep_going(struct writer *writer)
{
    if (writer->busy)
        return;
    if (writer->open.is_wanted && writer->open.followers.count >= writer->awaited_followers) {
        writer->writing = take_commit(&writer->open);
        writer->awaited_followers = 0;
        post(writer, run_commit, commit_done);
    } else if (!writer->open.is_wanted && writer->next_task.run) {
        writer->task = writer->next_task;
        writer->next_task = (struct task){0};
        post(writer, run_task, task_done);
    }
}

static LOOP_CALLBACK(flush)
{
    keep_going(context);
}

static void stop_gathering(struct writer *writer)
{
    writer->awaited_followers = 0;
    keep_going(writer);
}

static LOOP_CALLBACK(gathered)
{
    stop_gathering(context);
}

struct writer *writer_new(struct event_base *base, struct store *store,
                          const struct writer_listener *listener)
{
    struct writer *writer = xcalloc(1, sizeof *writer);
    *writer = (struct writer){.store = store,
                              .thread = worker_new(base, 1),
                              .listener = *listener,
                              .flush = loop_timer(base, flush, writer),
                              .gathered = loop_timer(base, gathered, writer)};
    return writer;
}

void writer_drain(struct writer *writer)
{
    writer->next_task = (struct task){0};
    do {
        stop_gathering(writer);
        worker_drain(writer->thread);
    } while (writer->open.is_wanted);
}

void writer_free(struct writer *writer)
{
    writer->next_task = (struct task){0};
    worker_free(writer->thread);
    conclude(take_commit(&writer->open), false);
    event_free(writer->flush);
    event_free(writer->gathered);
    free(writer);
}

struct batch *writer_batch(struct writer *writer)
{
    if (!writer->open.is_wanted)
        loop_soon(writer->flush);
    writer->open.is_wanted = true;
    return &writer->open.batch;
}

void writer_note_revision(struct writer *writer, uint64_t revision)
{
    writer->open.revision = revision;
}

void writer_forget_revisions(struct writer *writer)
{
    assert(!writer->busy && !writer->open.followers.count);
    writer->open.revision = writer->writing.revision = writer->stored_revision = 0;
}

static bool follow(struct commit *commit, void (*callback)(void *, bool), void *context)
{
    if (commit->is_wanted)
        *(struct follower *)rows_add(&commit->followers, sizeof(struct follower)) =
            (struct follower){callback, context};
    return commit->is_wanted;
}

bool writer_await(struct writer *writer, uint64_t revision,
                  void (*callback)(void *context, bool stored), void *context)
{
    if (!writer->open.batch.row_count || revision <= writer->writing.revision)
        return revision > writer->stored_revision && follow(&writer->writing, callback, context);
    if (writer->open.followers.count + 1 == writer->awaited_followers)
        loop_soon(writer->flush);
    return follow(&writer->open, callback, context);
}

bool writer_await_commit(struct writer *writer, void (*callback)(void *context, bool stored),
                         void *context)
{
    return follow(&writer->writing, callback, context);
}

void writer_give_up(struct writer *writer)
{
    struct rows followers = writer->writing.followers;
    struct commit open = take_commit(&writer->open);
    writer->writing.followers = (struct rows){0};
    writer->writing.is_wanted = false;
    tell(followers, false);
    conclude(open, false);
}

void writer_then(struct writer *writer, void (*run)(void *), void (*done)(void *))
{
    writer->next_task = (struct task){run, done};
    loop_soon(writer->flush);
}

bool writer_is_congested(const struct writer *writer)
{
    const struct batch *batch = &writer->open.batch;
    return batch->row_count + batch->texts.bytes / BYTES_A_ROW >= CONGESTED_ROWS;
}

double writer_busy_seconds(const struct writer *writer)
{
    return writer->busy ? clock_steady_seconds() - writer->busy_since : 0;
}
