/* JSON-RPC 2.0 messages: a request or a batch is checked, and its calls go to the methods. */
#ifndef RPC_RPC_H
#define RPC_RPC_H

#include "daemon/server/rpc/session.h"

struct rpc *rpc_new(struct journal *journal, struct reads *reads, const struct rpc_hooks *hooks);
void rpc_free(struct rpc *rpc);

/* To be called after each commit, and when the journal's state has changed. */
void rpc_resume(struct rpc *rpc);

/* Reads the clock for rpc_serve. If this returns false, the connection is woken later. */
bool rpc_can_serve(struct session *session, int64_t *now_ms);

/*
 * Serves a NUL-terminated message. A batch may take many turns: while session->batch is set, call
 * rpc_continue_batch and serve no other message.
 */
void rpc_serve(struct session *session, const char *text, size_t length, int64_t now_ms);
enum step_result rpc_continue_batch(struct session *session);

/* For a session that ends. The rest of a batch is given up, and so is its reply. */
void rpc_forget(struct session *session);

#endif
