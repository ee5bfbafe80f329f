#include "daemon/server/methods/waiters.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/map.h"
#include "daemon/journal/journal.h"

/*
 * Ending one call can close a connection and so remove any others. Hence no loop here keeps a
 * pointer to the next call.
 */
struct waiters {
    struct server *server;
    struct map first_calls[2]; /* by job; the second is for calls that wait one window only */
};

struct waiters *waiters_new(struct server *server)
{
    return xcopy(&(struct waiters){.server = server}, 1, sizeof(struct waiters));
}

void waiters_free(struct waiters *waiters)
{
    map_free(&waiters->first_calls[0]);
    map_free(&waiters->first_calls[1]);
    free(waiters);
}

static bool check_decidable(const struct journal *journal, struct error *error)
{
    enum journal_state state = journal_state(journal);
    return state == JOURNAL_READY || state == JOURNAL_RESTORING ||
           fail(error, ERROR_STORAGE_FAILED,
                "the job is stored and stays pending, but no decision can be stored just now; "
                "wait for it again later");
}

void waiters_add(struct waiters *waiters, struct call *call, int64_t job)
{
    struct map *calls = &waiters->first_calls[call->one_window_only];
    struct error error;
    call->awaited_job = job;
    if (call->session->is_ending) {
        call_abandon(call);
        return;
    }
    if (!check_decidable(waiters->server->journal, &error)) {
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
    struct map *calls = &waiters->first_calls[call->one_window_only];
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

/* NULL once no call of this kind waits for the job. */
static struct call *take_next(struct waiters *waiters, bool one_window_only, uint64_t job)
{
    struct call *call = map_get(&waiters->first_calls[one_window_only], job).pointer;
    if (call)
        take_out(waiters, call);
    return call;
}

void waiters_answer_when_decided(struct waiters *waiters, struct call *call, const struct job *job)
{
    if (job->state != JOB_PENDING || (call->one_window_only && job->deferred))
        call_answer_job(call, job);
    else
        waiters_add(waiters, call, job->id);
}

static void answer_all(struct waiters *waiters, bool one_window_only, const struct job *job)
{
    for (struct call *call; (call = take_next(waiters, one_window_only, (uint64_t)job->id));)
        call_answer_job(call, job);
}

void waiters_tell(struct waiters *waiters, const struct job *job)
{
    if (job->state != JOB_PENDING)
        answer_all(waiters, false, job);
    answer_all(waiters, true, job);
}

static void review_job(struct waiters *waiters, bool one_window_only, uint64_t job)
{
    const struct journal *journal = waiters->server->journal;
    const struct job *stored = planner_find(journal_planner(journal), (int64_t)job);
    bool lost = journal_state(journal) == JOURNAL_LOST || !stored || stored->state != JOB_PENDING;
    struct error error;
    if (lost)
        journal_fail_unstored(&error);
    else if (check_decidable(journal, &error))
        return;
    for (struct call *call; (call = take_next(waiters, one_window_only, job));) {
        call->awaited_job = lost ? 0 : call->awaited_job;
        call_fail(call, &error);
    }
}

void waiters_review(struct waiters *waiters)
{
    for (int one_window_only = 0; one_window_only <= 1; one_window_only++) {
        const struct map *calls = &waiters->first_calls[one_window_only];
        size_t count = calls->slot_count;
        struct map_slot *slots = xcopy(calls->slots, count, sizeof *slots);
        for (size_t i = 0; i < count; i++)
            if (slots[i].key)
                review_job(waiters, one_window_only, slots[i].key);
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
