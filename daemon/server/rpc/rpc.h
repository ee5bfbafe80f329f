/* JSON-RPC 2.0 on a connection: parsing, batches, and who may call which method. */
#ifndef SERVER_RPC_H
#define SERVER_RPC_H

#include "common/json/json_write.h"
#include "daemon/server/net/connection.h"

extern const struct protocol rpc_protocol;

struct rpc *rpc_new(void);
void rpc_free(struct rpc *rpc);

/* The one writer in which results are built. */
struct json_writer *rpc_writer(struct rpc *rpc);

#endif
