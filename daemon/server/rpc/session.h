/* What the daemon knows of one JSON-RPC connection, whether it carries lines or HTTP. */
#ifndef RPC_SESSION_H
#define RPC_SESSION_H

#include "common/json/json_tree.h"
#include "common/json/json_write.h"
#include "daemon/server/net/connection.h"
#include "daemon/server/rpc/access.h"

struct call;
struct session;

/* How the layers above take part. Each function but the last is given `context`. */
struct rpc_hooks {
    void *context;

    /* Either ends the call, now or later, or fails with the call still open. */
    bool (*dispatch)(void *context, struct call *call, const char *method, json_object *params,
                     int64_t now_ms, struct error *error);
    void (*batch_served)(void *context);
    void (*session_drained)(void *context);
    void (*session_ended)(void *context, struct session *session);

    /* Takes over a session whose first line is that of an HTTP request. */
    void (*begin_http)(struct session *session, const char *line, size_t length);
};

/* What all sessions share. It is the context of their service. */
struct rpc {
    struct journal *journal;
    struct reads *reads;
    struct rpc_hooks hooks;
    struct json_parser *parser;
    struct json_writer writer;   /* for one reply at a time */
    LIST_HEAD(, session) paused; /* until the next commit */
};

struct session {
    struct rpc *rpc;
    struct connection *connection;
    struct credentials credentials;
    struct identity identity;
    struct batch_run *batch; /* the JSON-RPC batch that is being served, or NULL */
    bool is_ending;
    bool is_paused;
    LIST_ENTRY(session) pause_link;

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
