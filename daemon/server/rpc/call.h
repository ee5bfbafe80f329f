/* One JSON-RPC request on its way to a reply. Each call is ended by exactly one function here. */
#ifndef RPC_CALL_H
#define RPC_CALL_H

#include "daemon/journal/journal.h"
#include "daemon/server/rpc/session.h"

/* The calls of one JSON-RPC batch, which share a reply. */
struct call_group;

/* What a call that waits for a job is waiting for. */
enum until {
    UNTIL_DECIDED,
    UNTIL_READY,
    UNTIL_RUNNING,
};

struct call {
    struct session *session;
    struct call_group *group; /* NULL outside a batch */
    char *id;                 /* as JSON; NULL for a notification */
    char *reply;              /* while it waits for a commit */
    size_t held_bytes;
    void *part; /* the one part of the daemon that its method is handed; see dispatch.h */

    /* While it waits for a job; see waiters.h. */
    int64_t awaited_job;
    enum until until;
    bool one_window_only;
    void (*wait_again)(struct call *call); /* if its answer could not be stored */
    bool outlived_a_failure;
    struct call *next_for_job;
    struct call *previous_for_job;
    LIST_ENTRY(call) session_link;

    uint64_t fingerprint; /* of a request whose key is being looked up */
};

/* `id` is copied. */
struct call *call_new(struct session *session, struct call_group *group, const char *id);

static inline struct journal *call_journal(const struct call *call)
{
    return call->session->rpc->journal;
}

static inline struct planner *call_planner(const struct call *call)
{
    return journal_planner(call_journal(call));
}

static inline const struct config *call_config(const struct call *call)
{
    return connection_config(call->session->connection);
}

/* Opens the result object. Fill it and end the call before anything else can write a reply. */
struct json_writer *call_result(struct call *call);
void call_answer(struct call *call);

/* Answers once this revision is stored, or fails with storage_failed; see journal_after. */
void call_answer_when_stored(struct call *call, uint64_t revision);
void call_fail(struct call *call, const struct error *error);

/* Ends the call, and any batch that it is in, with no reply. */
void call_abandon(struct call *call);

/* Writes a whole error reply, without the line's end. `job` is 0 unless one is worth naming. */
void call_write_error(struct json_writer *writer, const char *id, const struct error *error,
                      int64_t job);

/*
 * For a method, while it serves the call. Calls back once every request of the call's batch has
 * been served, with nothing else between the callbacks of one batch; outside a batch, at once.
 */
void call_after_batch(struct call *call, void (*run)(void *context, int64_t number), void *context,
                      int64_t number);

/* The reply is sent once the group is closed, if it is whole, and each of its calls has ended. */
struct call_group *call_group_open(struct session *session, int64_t now_ms);
void call_group_close(struct call_group *group, bool is_whole);
int64_t call_group_arrival_ms(const struct call_group *group);

#endif
