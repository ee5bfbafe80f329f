/* JSON-RPC with one message a line: what a peer on a `listen` address or the Unix socket speaks. */
#ifndef RPC_LINES_H
#define RPC_LINES_H

#include "daemon/server/net/connection.h"

/* Its context is a struct rpc. */
extern const struct protocol lines_protocol;

#endif
