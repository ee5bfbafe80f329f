#include "daemon/server/methods/waiters.h"

#include <assert.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/map.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/methods/lookup.h"

/*
 * Any number of calls may wait for one job, and each reply may be large. Past this many, a reply
 * is written later, in a turn of its own connection, and shows the job as it is by then.
 */
enum {
    ANSWERED_AT_ONCE = 4
};

/* The calls for one job are in a list for each thing that can be waited for. */
enum list {
    LIST_DECIDED = UNTIL_DECIDED,
    LIST_READY = UNTIL_READY,
    LIST_RUNNING = UNTIL_RUNNING,
    LIST_ONE_WINDOW, /* whatever else they wait for, these give up on a job that stays pending */
    LIST_COUNT,
};

struct waiters {
    struct journal *journal;
    struct map first_calls[LIST_COUNT]; /* by job */
};

static struct map *list_of(struct waiters *waiters, const struct call *call)
{
    return &waiters->first_calls[call->one_window_only ? LIST_ONE_WINDOW : (enum list)call->until];
}

struct waiters *waiters_new(struct journal *journal)
{
    return xcopy(&(struct waiters){.journal = journal}, 1, sizeof(struct waiters));
}

void waiters_free(struct waiters *waiters)
{
    for (int list = 0; list < LIST_COUNT; list++)
        map_free(&waiters->first_calls[list]);
    free(waiters);
}

static bool check_decidable(const struct journal *journal, struct error *error)
{
    enum journal_state state = journal_state(journal);
    /* not_leader would say that the request was not carried out, but its job may be stored. */
    if (!journal_is_leader(journal)) {
        journal_fail_unstored(error);
        return false;
    }
    return state == JOURNAL_READY || state == JOURNAL_RESTORING ||
           fail(error, ERROR_STORAGE_FAILED,
                "the job is stored and stays as it is, but no change to it can be stored just now; "
                "wait for it again later");
}

/* `call->awaited_job` is set, and `call->part` is the waiters. */
static void add(struct call *call)
{
    struct waiters *waiters = call->part;
    int64_t job = call->awaited_job;
    struct map *calls = list_of(waiters, call);
    struct error error;
    call->wait_again = add;
    if (call->session->is_ending) {
        call_abandon(call);
        return;
    }
    if (!check_decidable(waiters->journal, &error)) {
        /* The next leader may give the number of a job that was never stored to another. */
        if (!journal_is_leader(waiters->journal))
            call->awaited_job = 0;
        call_fail(call, &error);
        return;
    }
    call->previous_for_job = NULL;
    call->next_for_job = map_get(calls, (uint64_t)job).pointer;
    if (call->next_for_job)
        call->next_for_job->previous_for_job = call;
    map_put(calls, (uint64_t)job, (union map_value){.pointer = call});
    LIST_INSERT_HEAD(&call->session->waiting_calls, call, session_link);
}

static void take_out(struct waiters *waiters, struct call *call)
{
    struct map *calls = list_of(waiters, call);
    struct call *next = call->next_for_job;
    if (next)
        next->previous_for_job = call->previous_for_job;
    if (call->previous_for_job)
        call->previous_for_job->next_for_job = next;
    else if (next)
        map_put(calls, (uint64_t)call->awaited_job, (union map_value){.pointer = next});
    else
        map_remove(calls, (uint64_t)call->awaited_job);
    LIST_REMOVE(call, session_link);
}

static struct call *first_in(const struct waiters *waiters, enum list list, int64_t job)
{
    return map_get(&waiters->first_calls[list], (uint64_t)job).pointer;
}

/* NULL once the list is empty. */
static struct call *take_next(struct waiters *waiters, enum list list, int64_t job)
{
    struct call *call = first_in(waiters, list, job);
    if (call)
        take_out(waiters, call);
    return call;
}

static bool is_satisfied(enum until until, const struct job *job)
{
    return job->state != JOB_PENDING && (until == UNTIL_DECIDED || job->state != JOB_ADMITTED);
}

static void answer_or_wait(struct call *call, const struct job *job)
{
    call->one_window_only &= job->state == JOB_PENDING;
    if (is_satisfied(call->until, job) || (call->one_window_only && job->deferred)) {
        answer_with_job(call, job);
    } else {
        call->awaited_job = job->id;
        add(call);
    }
}

void waiters_answer_when_due(struct call *call, const struct job *job)
{
    if (call->until != UNTIL_DECIDED && !is_satisfied(call->until, job)) {
        connection_watch_peer(call->session->connection);
        planner_await_room(call_planner(call), job->id);
    }
    answer_or_wait(call, job);
}

static bool look_again(struct call *call, const struct job *job, struct error *error)
{
    if (!job)
        return fail(error, ERROR_NOT_FOUND, "the job is no longer kept");
    waiters_answer_when_due(call, job);
    return true;
}

static void answer_in_own_turn(void *context)
{
    struct call *call = context;
    struct error error;
    if (call->session->is_ending || journal_state(call_journal(call)) != JOURNAL_READY)
        add(call);
    else if (!lookup_job(call, call->awaited_job, look_again, &error))
        call_fail(call, &error);
}

/* Once the job is stored, its replies go straight out and do not pile up behind the commit. */
static void await_own_turn(void *context, bool stored)
{
    (void)stored;
    struct call *call = context;
    connection_post(call->session->connection, answer_in_own_turn, call);
}

static void answer_list(struct waiters *waiters, enum list list, const struct job *job,
                        void (*answer)(struct call *, const struct job *))
{
    struct call *call;
    for (int i = 0; i < ANSWERED_AT_ONCE && (call = take_next(waiters, list, job->id)); i++)
        answer(call, job);
    while ((call = take_next(waiters, list, job->id)))
        journal_after(waiters->journal, job->revision, await_own_turn, call);
}

void waiters_tell(struct waiters *waiters, const struct job *job)
{
    assert(job->state != JOB_PENDING || job->deferred);
    answer_list(waiters, LIST_ONE_WINDOW, job, answer_or_wait);
    for (enum until until = UNTIL_DECIDED; until <= UNTIL_RUNNING; until++)
        if (is_satisfied(until, job))
            answer_list(waiters, (enum list)until, job, answer_or_wait);
}

static bool anyone_is_there(const struct waiters *waiters, enum list list, int64_t job)
{
    for (struct call *call = first_in(waiters, list, job); call; call = call->next_for_job)
        if (!connection_peer_is_gone(call->session->connection))
            return true;
    return false;
}

enum haste waiters_haste(const struct waiters *waiters, int64_t job)
{
    if (anyone_is_there(waiters, LIST_RUNNING, job))
        return HASTE_START;
    return anyone_is_there(waiters, LIST_READY, job) ? HASTE_READY : HASTE_NONE;
}

static void answer_ready(struct call *call, const struct job *job)
{
    struct json_writer *result = call_result(call);
    encode_job(result, job);
    json_put_bool(result, "ready", true);
    call_answer_when_stored(call, job->revision);
}

void waiters_tell_ready(struct waiters *waiters, const struct job *job)
{
    answer_list(waiters, LIST_READY, job, answer_ready);
}

/* The planner was read back from the database, and knows nothing of who waits. */
static void review_job(struct waiters *waiters, enum list list, int64_t job)
{
    const struct journal *journal = waiters->journal;
    const struct job *stored =
        journal_state(journal) == JOURNAL_LOST ? NULL : planner_find(journal_planner(journal), job);
    struct call *calls = NULL;
    for (struct call *call; (call = take_next(waiters, list, job)); calls = call)
        call->next_for_job = calls;
    for (struct call *call = calls, *next; call; call = next) {
        struct error error;
        next = call->next_for_job;
        if (stored) {
            waiters_answer_when_due(call, stored);
            continue;
        }
        journal_fail_unstored(&error);
        call->awaited_job = 0;
        call_fail(call, &error);
    }
}

void waiters_review(struct waiters *waiters)
{
    for (enum list list = 0; list < LIST_COUNT; list++) {
        const struct map *calls = &waiters->first_calls[list];
        size_t count = calls->slot_count;
        struct map_slot *slots = xcopy(calls->slots, count, sizeof *slots);
        for (size_t i = 0; i < count; i++)
            if (slots[i].key)
                review_job(waiters, list, (int64_t)slots[i].key);
        free(slots);
    }
}

void waiters_abandon(struct waiters *waiters, struct session *session)
{
    for (struct call *call; (call = LIST_FIRST(&session->waiting_calls));) {
        take_out(waiters, call);
        call_abandon(call);
    }
}
