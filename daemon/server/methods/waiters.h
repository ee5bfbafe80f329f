/* Calls that wait for a pending job's decision. */
#ifndef SERVER_WAITERS_H
#define SERVER_WAITERS_H

#include "daemon/server/rpc/call.h"

struct waiters *waiters_new(struct server *server);
void waiters_free(struct waiters *waiters);

/* Answers with the job once it is decided, which it may already be. */
void waiters_answer_when_decided(struct waiters *waiters, struct call *call, const struct job *job);
void waiters_add(struct waiters *waiters, struct call *call, int64_t job);

/* For a job that was decided, or that a window has left pending. */
void waiters_tell(struct waiters *waiters, const struct job *job);

/* After storage has failed: fails the calls whose jobs are lost, or cannot be decided for now. */
void waiters_review(struct waiters *waiters);
void waiters_abandon(struct waiters *waiters, struct session *session);

#endif
