/* Calls that wait for a job's decision, or for its start. */
#ifndef METHODS_WAITERS_H
#define METHODS_WAITERS_H

#include "daemon/server/rpc/call.h"

struct waiters *waiters_new(struct journal *journal);
void waiters_free(struct waiters *waiters);

/*
 * Answers with the job once it has come as far as `call->until` says, which it may already have.
 * The call's part must be the waiters.
 */
void waiters_answer_when_due(struct call *call, const struct job *job);

/* For a job that has changed since its decision, or that a window has left pending. */
void waiters_tell(struct waiters *waiters, const struct job *job);

/* These two serve room_found and job_ready of the planner's listener. */
enum haste waiters_haste(const struct waiters *waiters, int64_t job);
void waiters_tell_ready(struct waiters *waiters, const struct job *job);

/* After storage has failed: fails the calls whose jobs are lost, or cannot be decided for now. */
void waiters_review(struct waiters *waiters);
void waiters_abandon(struct waiters *waiters, struct session *session);

#endif
