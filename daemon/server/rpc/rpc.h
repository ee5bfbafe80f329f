/* JSON-RPC 2.0 messages: a request or a batch is checked, and its calls go to the methods. */
#ifndef RPC_RPC_H
#define RPC_RPC_H

#include "common/json/json_write.h"
#include "daemon/server/rpc/session.h"

struct rpc *rpc_new(void);
void rpc_free(struct rpc *rpc);

/* The one writer in which replies are built. */
struct json_writer *rpc_writer(struct rpc *rpc);

/* Reads the clock for rpc_serve. False while the plan is being read back from the database. */
bool rpc_can_serve(struct session *session, int64_t *now_ms);

/*
 * Serves a NUL-terminated message. A batch may take many turns: while session->batch is set, call
 * rpc_continue_batch and serve no other message.
 */
void rpc_serve(struct session *session, const char *text, size_t length, int64_t now_ms);
enum step_result rpc_continue_batch(struct session *session);

/* Gives up the rest of a batch, if one is being served, and its reply. */
void rpc_drop_batch(struct session *session);

#endif
