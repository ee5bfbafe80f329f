/* What the daemon knows of one JSON-RPC connection, whether it carries lines or HTTP. */
#ifndef RPC_SESSION_H
#define RPC_SESSION_H

#include "daemon/server/net/connection.h"
#include "daemon/server/rpc/access.h"

struct session {
    struct connection *connection;
    struct credentials credentials;
    struct identity identity;
    struct json_writer *writer; /* for replies; shared by all sessions */
    struct batch_run *batch;    /* the JSON-RPC batch that is being served, or NULL */
    bool is_ending;

    /* Called once for each message that is not abandoned, with no text if it has no reply. */
    void (*deliver)(struct session *session, const char *reply, size_t length);
    struct post *post; /* NULL unless the peer speaks HTTP */

    /* These belong to the methods. */
    LIST_HEAD(, call) waiting_calls;
    struct subscription *subscription; /* may be NULL */
    int backup;                        /* the descriptor of a copy to be read; or -1 */
};

/* The parts of a `struct protocol` that do not depend on how messages are carried. */
void session_open(struct connection *connection);
void session_drained(struct connection *connection);
void session_reloaded(struct connection *connection);
void session_end(struct connection *connection);

/* Goes by these credentials from now on. Fails if no client has the token, or it has no room. */
bool session_identify(struct session *session, const struct credentials *credentials,
                      struct error *error);

#endif
