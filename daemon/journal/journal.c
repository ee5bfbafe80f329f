/* A journal's states: losing the planner or the term, and getting them back. */
#include "daemon/journal/journal.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/clock.h"
#include "daemon/journal/recorder.h"
#include "daemon/runtime/log.h"
#include "daemon/runtime/loop.h"

enum {
    RETRY_MS = 200,
    STANDBY_POLL_MS = 50, /* all that a clean hand-over costs, beyond the load */
    QUIET_SECONDS = 10,
    CHANGES_AT_ONCE = 256, /* starts and ends; they take well under a millisecond */
    LEASES_ASIDE = 5, /* a daemon that proved unfit to lead leaves the others this long to try */
};

/* One try at leading and loading. While it runs, the writer's thread owns it. */
struct attempt {
    bool may_keep_memory;
    enum standing standing;
    struct keys keys; /* a standby keeps these from one try to the next */
    struct memory memory;
    struct error error;
};

struct journal {
    struct store *store;
    struct writer *writer;
    struct journal_observer observer;
    struct recorder recorder;
    struct planner_listener listener;
    const struct planner_settings *settings;
    struct memory memory;
    enum journal_state state;
    uint64_t generation;
    bool is_serving; /* between journal_open and journal_stop */
    int failures;    /* of commits and loads, in a row */
    int64_t lease_ms;
    struct error trouble; /* why it last said that it cannot go on */
    double complained_at;
    struct event *retry;
    struct event *renewal;
    struct event *step_down;
    struct attempt attempt;
};

static void enter(struct journal *journal, enum journal_state state)
{
    if (journal->state == state)
        return;
    journal->state = state;
    if (journal->is_serving)
        journal->observer.state_changed(journal->observer.planner.context);
}

static void replace_memory(struct journal *journal, struct memory *memory)
{
    memory_free(&journal->memory);
    journal->memory = *memory;
    *memory = (struct memory){0};
}

/* An empty planner lets `status` and the page work without showing anything stale. */
static void forget_plan(struct journal *journal)
{
    replace_memory(journal, &(struct memory){
                                .planner = planner_new(&journal->listener, 1, 1, clock_wall_ms())});
}

/* Says why the daemon does not lead. The same trouble is not logged at every try. */
static void stand_by(struct journal *journal, enum journal_state state, const struct error *why)
{
    double now = clock_steady_seconds();
    if (why->code != journal->trouble.code ||
        (now - journal->complained_at >= QUIET_SECONDS &&
         strcmp(why->message, journal->trouble.message) != 0)) {
        (why->code == ERROR_NOT_LEADER ? log_info : log_warning)("not leading: %s", why->message);
        journal->trouble = *why;
        journal->complained_at = now;
    }
    enter(journal, state);
}

static void run_attempt(void *context)
{
    struct journal *journal = context;
    struct attempt *attempt = &journal->attempt;
    attempt->standing = store_lead(journal->store, &attempt->error);
    if (attempt->standing == STANDING_UNKNOWN)
        keys_free(&attempt->keys);
    if (attempt->standing == STANDING_STANDBY)
        keys_read_on(&attempt->keys, journal->store, &attempt->error);
    else if (store_is_shared(journal->store) ? attempt->standing == STANDING_LEADER
                                             : !attempt->may_keep_memory)
        memory_load(&attempt->memory, journal->store, &attempt->keys, &journal->listener,
                    &attempt->error);
}

/* Takes over the planner that the attempt has loaded, and configures it. */
static bool adopt(struct journal *journal, struct error *error)
{
    struct error cause;
    replace_memory(journal, &journal->attempt.memory);
    writer_forget_revisions(journal->writer);
    if (store_was_restored(journal->store))
        log_info("%s is a restored or moved copy; job numbers and seq jump ahead",
                 store_name(journal->store));
    return planner_configure(journal->memory.planner, journal->settings, clock_wall_ms(), &cause) ||
           fail(error, cause.code,
                "%s. Start with the settings as they were, and force the change with admitctl "
                "capacity --force or admitctl reload --force",
                cause.message);
}

/*
 * A nearly full disk may take the small write of store_lead but no real commit. So a second failure
 * in a row brings a pause, in which requests are refused rather than each causing another reload.
 */
static void resume_file(struct journal *journal)
{
    const struct attempt *attempt = &journal->attempt;
    bool pauses = journal->state == JOURNAL_RESTORING && journal->failures > 1;
    enum journal_state state =
        attempt->standing == STANDING_LEADER && !pauses ? JOURNAL_READY : JOURNAL_READ_ONLY;
    struct error error;
    if (!attempt->may_keep_memory && !attempt->memory.planner) {
        state = JOURNAL_LOST;
        forget_plan(journal);
    } else if (attempt->memory.planner && !adopt(journal, &error)) {
        log_error("%s", error.message);
        _Exit(EXIT_FAILURE);
    }
    if (state != JOURNAL_READY && journal->state == JOURNAL_RESTORING)
        log_nuisance("changes are refused until the database works again: %s",
                     attempt->error.message);
    else if (state == JOURNAL_READY && journal->failures == 1)
        log_info("the database takes writes again");
    if (state != JOURNAL_READY)
        loop_after_ms(journal->retry, RETRY_MS);
    enter(journal, state);
}

static void begin_term(struct journal *journal)
{
    log_info("this daemon leads");
    journal->trouble = (struct error){0};
    loop_after_ms(journal->renewal, 0);
    enter(journal, JOURNAL_READY);
}

static void run_resignation(void *context)
{
    store_resign(((struct journal *)context)->store);
}

static void resigned(void *context)
{
    struct journal *journal = context;
    loop_after_ms(journal->retry, LEASES_ASIDE * journal->lease_ms);
}

static void wait_for_term(struct journal *journal)
{
    struct attempt *attempt = &journal->attempt;
    bool is_reachable = attempt->standing == STANDING_STANDBY;
    if (!journal->memory.planner || journal->state == JOURNAL_RESTORING)
        forget_plan(journal);
    if (is_reachable)
        fail(&attempt->error, ERROR_NOT_LEADER, "another daemon holds the lease");
    loop_after_ms(journal->retry, is_reachable ? STANDBY_POLL_MS : RETRY_MS);
    stand_by(journal, is_reachable ? JOURNAL_STANDBY : JOURNAL_LOST, &attempt->error);
}

static void resume_shared(struct journal *journal)
{
    struct attempt *attempt = &journal->attempt;
    bool loaded = attempt->memory.planner != NULL;
    if (loaded && adopt(journal, &attempt->error)) {
        begin_term(journal);
    } else if (loaded || (attempt->standing == STANDING_LEADER && ++journal->failures > 2)) {
        forget_plan(journal);
        writer_then(journal->writer, run_resignation, resigned);
        stand_by(journal, loaded ? JOURNAL_STANDBY : JOURNAL_LOST, &attempt->error);
    } else {
        wait_for_term(journal);
    }
}

static void attempt_done(void *context)
{
    struct journal *journal = context;
    if (!journal->is_serving)
        memory_free(&journal->attempt.memory);
    else if (store_is_shared(journal->store))
        resume_shared(journal);
    else
        resume_file(journal);
}

static void try_again(struct journal *journal)
{
    journal->attempt.may_keep_memory = journal->state == JOURNAL_READ_ONLY;
    if (journal->is_serving)
        writer_then(journal->writer, run_attempt, attempt_done);
}

static LOOP_CALLBACK(retry)
{
    try_again(context);
}

/* From here on the planner is left alone. It is replaced later, since a caller may be using it. */
static void suspend(struct journal *journal)
{
    journal->generation++;
    enter(journal, JOURNAL_RESTORING);
}

static void end_term(struct journal *journal, const char *why)
{
    if (journal->state != JOURNAL_READY)
        return;
    log_warning("this daemon's term has ended: %s", why);
    loop_watch(journal->renewal, false);
    loop_soon(journal->step_down);
    suspend(journal);
}

/* Fails all who wait at once, since the commit under way may hang for seconds more. */
static LOOP_CALLBACK(step_down)
{
    struct journal *journal = context;
    writer_give_up(journal->writer);
    forget_plan(journal);
    enter(journal, JOURNAL_LOST);
    try_again(journal);
}

static void check_lease(struct journal *journal)
{
    if (!store_holds_lease(journal->store))
        end_term(journal, "the database confirmed no commit within the lease");
}

static LOOP_CALLBACK(renew)
{
    struct journal *journal = context;
    check_lease(journal);
    if (journal->state != JOURNAL_READY)
        return;
    writer_batch(journal->writer);
    loop_after_ms(journal->renewal, journal->lease_ms / RENEWALS_A_LEASE);
}

static void commit_stored(void *context, const struct batch *batch, double seconds)
{
    struct journal *journal = context;
    journal->failures = 0;
    if (batch->events.count)
        journal->memory.stored_seq = batch->counters.next_seq - 1;
    for (size_t i = 0; i < batch->pruned_keys.count; i++)
        memory_remove_key(&journal->memory, (const struct kept_key *)batch->pruned_keys.items + i);
    if (batch->more_to_prune && journal->is_serving)
        journal_prune(journal, batch->prune_before);
    if (batch->row_count && journal->is_serving)
        journal->observer.committed(journal->observer.planner.context, seconds);
}

static void commit_failed(void *context, const struct error *error)
{
    struct journal *journal = context;
    journal->failures++;
    if (store_is_shared(journal->store)) {
        end_term(journal, error->message);
        return;
    }
    log_nuisance("a commit failed, so nothing in it is promised: %s", error->message);
    journal->trouble = journal->attempt.error = *error;
    suspend(journal);
    try_again(journal);
}

/* A failure to load or to configure is fatal here, whereas a running daemon would try again. */
static bool start(struct journal *journal, struct error *error)
{
    struct attempt *attempt = &journal->attempt;
    run_attempt(journal);
    if (attempt->standing != STANDING_LEADER) {
        wait_for_term(journal);
        return true;
    }
    *error = attempt->error;
    if (!attempt->memory.planner)
        return fail_at(error, "%s", store_name(journal->store));
    if (!adopt(journal, error))
        return false;
    if (store_is_shared(journal->store)) {
        begin_term(journal);
        return true;
    }
    writer_drain(journal->writer);
    *error = journal->trouble;
    return journal->state == JOURNAL_READY || fail_at(error, "%s", store_name(journal->store));
}

struct journal *journal_open(struct event_base *base, const char *location, int64_t lease_ms,
                             const struct planner_settings *settings,
                             const struct journal_observer *observer, struct error *error)
{
    struct store *store = store_open(location, lease_ms, error);
    if (!store)
        return NULL;
    struct journal *journal = xcalloc(1, sizeof *journal);
    struct writer *writer =
        writer_new(base, store, &(struct writer_listener){journal, commit_stored, commit_failed});
    *journal = (struct journal){.store = store,
                                .writer = writer,
                                .observer = *observer,
                                .recorder = {writer, &journal->memory, &journal->observer.planner},
                                .listener = recorder_listener(&journal->recorder),
                                .settings = settings,
                                .lease_ms = lease_ms,
                                .retry = loop_timer(base, retry, journal),
                                .renewal = loop_timer(base, renew, journal),
                                .step_down = loop_timer(base, step_down, journal)};
    journal->is_serving = start(journal, error);
    if (journal->is_serving)
        return journal;
    journal_close(journal);
    return NULL;
}

void journal_stop(struct journal *journal)
{
    journal->is_serving = false;
    loop_watch(journal->renewal, false);
    writer_drain(journal->writer);
    store_resign(journal->store);
}

void journal_close(struct journal *journal)
{
    journal->is_serving = false;
    writer_free(journal->writer);
    store_close(journal->store);
    memory_free(&journal->memory);
    keys_free(&journal->attempt.keys);
    event_free(journal->retry);
    event_free(journal->renewal);
    event_free(journal->step_down);
    free(journal);
}

static bool equals_database(const struct journal *journal)
{
    return journal->state == JOURNAL_READY || journal->state == JOURNAL_READ_ONLY;
}

void journal_after(struct journal *journal, uint64_t revision,
                   void (*callback)(void *context, bool stored), void *context)
{
    if (!writer_await(journal->writer, revision, callback, context))
        callback(context, equals_database(journal));
}

void journal_confirm_read(struct journal *journal, void (*callback)(void *context, bool confirmed),
                          void *context)
{
    if (!store_is_shared(journal->store))
        callback(context, true);
    else if (!writer_await_commit(journal->writer, callback, context))
        callback(context, equals_database(journal));
}

enum journal_state journal_state(const struct journal *journal)
{
    return journal->state;
}

bool journal_is_leader(const struct journal *journal)
{
    return !store_is_shared(journal->store) || journal->state == JOURNAL_READY;
}

bool journal_is_healthy(const struct journal *journal)
{
    return journal->state == JOURNAL_READY || journal->state == JOURNAL_STANDBY;
}

bool journal_is_replicated(const struct journal *journal)
{
    return journal_is_healthy(journal) && store_is_replicated(journal->store);
}

bool journal_is_writable(const struct journal *journal, struct error *error)
{
    if (journal->state == JOURNAL_READY)
        return true;
    if (journal_is_leader(journal))
        return fail(error, ERROR_STORAGE_FAILED,
                    "the daemon cannot store anything just now; its log says why. Try again later");
    return fail(error, ERROR_NOT_LEADER, "%s",
                journal->state == JOURNAL_STANDBY
                    ? "this daemon is a standby; ask the one that leads"
                    : "this daemon cannot use its database just now, and its log says why; ask "
                      "another daemon, or try again later");
}

void journal_fail_unstored(struct error *error)
{
    fail(error, ERROR_STORAGE_FAILED,
         "the database did not confirm the change, which may or may not be stored; ask again, with "
         "the same key");
}

struct planner *journal_planner(const struct journal *journal)
{
    return journal->memory.planner;
}

uint64_t journal_generation(const struct journal *journal)
{
    return journal->generation;
}

const struct store *journal_store(const struct journal *journal)
{
    return journal->store;
}

int64_t journal_now_ms(struct journal *journal)
{
    int64_t now_ms = clock_wall_ms();
    if (!journal->is_serving)
        return now_ms;
    check_lease(journal);
    if (journal->state != JOURNAL_READY)
        return now_ms;
    if (!planner_lost_in_time(journal->memory.planner, now_ms)) {
        planner_advance_some(journal->memory.planner, now_ms,
                             journal_is_congested(journal) ? 0 : CHANGES_AT_ONCE);
    } else {
        log_warning("the clock stepped back; promises keep their times");
        suspend(journal);
        try_again(journal);
    }
    return now_ms;
}

void journal_use_settings(struct journal *journal, const struct planner_settings *settings)
{
    journal->settings = settings;
    if (event_pending(journal->retry, EV_TIMEOUT, NULL))
        loop_after_ms(journal->retry, 0);
}

int64_t journal_job_with_key(const struct journal *journal, uint64_t key_hash)
{
    return map_get(&journal->memory.keys, key_hash).number;
}

int64_t journal_stored_seq(const struct journal *journal)
{
    return journal->memory.stored_seq;
}

void journal_prune(struct journal *journal, int64_t before)
{
    if (journal->state == JOURNAL_READY && before > 0)
        writer_batch(journal->writer)->prune_before = before;
}

bool journal_is_congested(const struct journal *journal)
{
    return writer_is_congested(journal->writer);
}

double journal_busy_seconds(const struct journal *journal)
{
    return writer_busy_seconds(journal->writer);
}
