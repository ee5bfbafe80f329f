/* What the daemon knows of one JSON-RPC connection. */
#ifndef SERVER_SESSION_H
#define SERVER_SESSION_H

#include "daemon/server/net/connection.h"
#include "daemon/server/rpc/access.h"

struct session {
    struct connection *connection;
    struct credentials credentials;
    struct identity identity;
    LIST_HEAD(, call) waiting_calls;
    struct subscription *subscription; /* may be NULL */
    int backup;                        /* the descriptor of a copy to be read; or -1 */
    bool is_ending;
};

#endif
