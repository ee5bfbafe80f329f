/* Recording the planner's changes, and committing them in groups. */
#include <stdlib.h>

#include "common/base/clock.h"
#include "daemon/journal/journal_state.h"
#include "daemon/runtime/log.h"
#include "daemon/runtime/loop.h"
#include "daemon/runtime/worker.h"

/*
 * Busy clients settle into two groups that take turns, with a sync for each. Where a commit takes
 * longer than this, it pays to wait as long, at most, for both groups to join the next one.
 */
enum {
    GATHER_MS = 3
};

static struct batch *open_batch(struct journal *journal)
{
    if (journal->open.batch.count == 0)
        loop_soon(journal->flush);
    return &journal->open.batch;
}

static void record_job(void *context, const struct job *job, enum change change, int64_t now)
{
    struct journal *journal = context;
    if (change != CHANGE_SUBMITTED)
        journal->open.last_seq = journal->memory.next_seq++;
    else if (job->key_hash)
        map_put(&journal->memory.keys, job->key_hash, (union map_value){.number = job->id});
    batch_add_job(open_batch(journal), job, change, journal->open.last_seq, now);
    journal->open.revision = job->revision;
    journal->observer.planner.job_changed(journal->observer.planner.context, job, change, now);
}

static void pass_on_deferral(void *context, const struct job *job)
{
    const struct journal *journal = context;
    journal->observer.planner.job_deferred(journal->observer.planner.context, job);
}

static void record_window(void *context, const struct window_record *window, const char *trouble)
{
    struct journal *journal = context;
    batch_add_window(open_batch(journal), window);
    journal->observer.planner.window_closed(journal->observer.planner.context, window, trouble);
}

static void record_pool(void *context, const char *pool, const struct capacity *capacity)
{
    batch_add_pool(open_batch(context), pool, capacity);
}

static void record_price(void *context, int64_t job, double area, int64_t forgotten_job)
{
    batch_add_price(open_batch(context), job, area, forgotten_job);
}

/* Leaves in place a commit that is empty but continues the numbering. */
static struct commit take_commit(struct commit *commit)
{
    struct commit taken = *commit;
    *commit = (struct commit){.revision = taken.revision, .last_seq = taken.last_seq};
    return taken;
}

static void conclude(struct commit commit, bool stored)
{
    for (size_t i = 0; i < commit.follower_count; i++)
        commit.followers[i].callback(commit.followers[i].context, stored);
    free(commit.followers);
    batch_free(&commit.batch);
}

static void forget_pruned_keys(struct journal *journal, const struct batch *batch)
{
    for (size_t i = 0; i < batch->pruned_key_count; i++)
        if (journal_job_with_key(journal, batch->pruned_keys[i].hash) == batch->pruned_keys[i].job)
            map_remove(&journal->memory.keys, batch->pruned_keys[i].hash);
    if (batch->more_to_prune && !journal->stopping)
        journal_prune(journal, batch->prune_before);
}

static void run_commit(void *context)
{
    struct journal *journal = context;
    journal->written = store_commit(journal->store, &journal->writing.batch, &journal->error);
    batch_drop_entries(&journal->writing.batch);
}

static void commit_done(void *context)
{
    struct journal *journal = context;
    struct commit commit = take_commit(&journal->writing);
    double seconds = journal_busy_seconds(journal);
    journal->busy = journal->committing = false;
    if (!journal->written) {
        log_nuisance("a commit failed, so nothing in it is promised: %s", journal->error.message);
        journal->failures++;
        recovery_suspend(journal);
        conclude(commit, false);
        conclude(take_commit(&journal->open), false);
        journal_keep_going(journal);
        return;
    }
    journal->failures = 0;
    journal->stored_revision = commit.revision;
    journal->memory.last_seq = commit.last_seq;
    forget_pruned_keys(journal, &commit.batch);
    if (seconds * 1000 >= GATHER_MS) {
        journal->awaited_followers = commit.follower_count + journal->open.follower_count;
        loop_after_ms(journal->gathered, GATHER_MS);
    }
    journal_keep_going(journal);
    conclude(commit, true);
    journal->observer.committed(journal->observer.planner.context, seconds);
}

void journal_begin_task(struct journal *journal, void (*run)(void *), void (*done)(void *))
{
    journal->busy = true;
    journal->busy_since = clock_steady_seconds();
    worker_post(journal->writer, run, done, journal);
}

static bool is_gathering(const struct journal *journal)
{
    return journal->state == JOURNAL_READY && !journal->stopping &&
           journal->open.follower_count < journal->awaited_followers;
}

void journal_keep_going(struct journal *journal)
{
    if (journal->busy || is_gathering(journal))
        return;
    if (!batch_is_empty(&journal->open.batch)) {
        journal->writing = take_commit(&journal->open);
        journal->awaited_followers = 0;
        journal->committing = true;
        journal_begin_task(journal, run_commit, commit_done);
    } else if (journal->state == JOURNAL_RESTORING) {
        recovery_begin(journal);
    }
}

static LOOP_CALLBACK(flush)
{
    journal_keep_going(context);
}

static LOOP_CALLBACK(gathered)
{
    struct journal *journal = context;
    journal->awaited_followers = 0;
    journal_keep_going(journal);
}

static LOOP_CALLBACK(retry)
{
    recovery_begin(context);
}

static bool commit_now(struct journal *journal, struct error *error)
{
    struct commit commit = take_commit(&journal->open);
    bool stored =
        batch_is_empty(&commit.batch) || store_commit(journal->store, &commit.batch, error);
    conclude(commit, stored);
    return stored || fail_at(error, "%s", journal_path(journal));
}

struct journal *journal_open(struct event_base *base, const char *path,
                             const struct planner_settings *settings,
                             const struct journal_observer *observer, struct error *error)
{
    struct journal *journal = xcalloc(1, sizeof *journal);
    struct restored restored;
    *journal = (struct journal){
        .writer = worker_new(base, 1),
        .observer = *observer,
        .recorder = {journal, record_job, pass_on_deferral, record_window, record_pool,
                     record_price},
        .settings = settings,
        .flush = loop_timer(base, flush, journal),
        .gathered = loop_timer(base, gathered, journal),
        .retry = loop_timer(base, retry, journal),
    };
    journal->store = store_open(path, &journal->recorder, clock_wall_ms(), &restored, error);
    if (journal->store && store_was_restored(journal->store))
        log_info("%s is a restored or moved copy; job numbers and seq jump ahead", path);
    if (journal->store && recovery_adopt(journal, &restored, error) && commit_now(journal, error))
        return journal;
    journal_close(journal);
    return NULL;
}

void journal_stop(struct journal *journal)
{
    journal->stopping = true;
    journal_keep_going(journal);
    worker_drain(journal->writer);
}

void journal_close(struct journal *journal)
{
    worker_free(journal->writer);
    conclude(take_commit(&journal->open), false);
    restored_free(&journal->memory);
    store_close(journal->store);
    event_free(journal->flush);
    event_free(journal->gathered);
    event_free(journal->retry);
    free(journal);
}

void journal_after(struct journal *journal, uint64_t revision,
                   void (*callback)(void *context, bool stored), void *context)
{
    struct commit *commit = NULL;
    if (journal->open.batch.count && revision > journal->writing.revision)
        commit = &journal->open;
    else if (journal->committing && revision > journal->stored_revision)
        commit = &journal->writing;
    if (!commit) {
        callback(context, journal->state == JOURNAL_READY || journal->state == JOURNAL_READ_ONLY);
        return;
    }
    commit->followers = xgrow(commit->followers, &commit->followers_allocated,
                              commit->follower_count + 1, sizeof *commit->followers);
    commit->followers[commit->follower_count++] = (struct follower){callback, context};
    if (journal->open.follower_count == journal->awaited_followers)
        loop_soon(journal->flush);
}

enum journal_state journal_state(const struct journal *journal)
{
    return journal->state;
}

bool journal_is_writable(const struct journal *journal, struct error *error)
{
    return journal->state == JOURNAL_READY ||
           fail(error, ERROR_STORAGE_FAILED,
                "the daemon cannot store anything just now; its log says why. Try again later");
}

void journal_fail_unstored(struct error *error)
{
    fail(error, ERROR_STORAGE_FAILED,
         "the database could not be written, so nothing is promised; try again");
}

struct planner *journal_planner(const struct journal *journal)
{
    return journal->memory.planner;
}

uint64_t journal_generation(const struct journal *journal)
{
    return journal->generation;
}

const char *journal_path(const struct journal *journal)
{
    return store_path(journal->store);
}

int64_t journal_now_ms(struct journal *journal)
{
    int64_t now_ms = clock_wall_ms();
    if (journal->state != JOURNAL_READY)
        return now_ms;
    if (planner_lost_in_time(journal->memory.planner, now_ms)) {
        log_warning("the clock stepped back; promises keep their times");
        recovery_suspend(journal);
        journal_keep_going(journal);
    } else {
        planner_advance(journal->memory.planner, now_ms);
    }
    return now_ms;
}

void journal_use_settings(struct journal *journal, const struct planner_settings *settings)
{
    journal->settings = settings;
}

int64_t journal_job_with_key(const struct journal *journal, uint64_t key_hash)
{
    return map_get(&journal->memory.keys, key_hash).number;
}

int64_t journal_stored_seq(const struct journal *journal)
{
    return journal->memory.last_seq;
}

void journal_prune(struct journal *journal, int64_t before)
{
    if (journal->state == JOURNAL_READY && before > 0)
        open_batch(journal)->prune_before = before;
}

double journal_busy_seconds(const struct journal *journal)
{
    return journal->busy ? clock_steady_seconds() - journal->busy_since : 0;
}
