#include "daemon/server/rpc/session.h"

#include <string.h>

#include "common/base/alloc.h"
#include "daemon/runtime/log.h"
#include "daemon/server/rpc/rpc.h"

bool session_identify(struct session *session, const struct credentials *credentials,
                      struct error *error)
{
    struct identity identity = access_identify(connection_config(session->connection), credentials);
    if (identity.role == ROLE_NONE && credentials->has_token) {
        log_nuisance("a peer gave a token that no client has");
        return fail(error, ERROR_UNAUTHENTICATED, "no client has this token");
    }
    if (!connection_join(session->connection, access_tenant(&identity), error))
        return false;
    session->credentials = *credentials;
    session->identity = identity;
    return true;
}

void session_open(struct connection *connection)
{
    struct session *session = xcalloc(1, sizeof *session);
    struct error error;
    *session = (struct session){.rpc = connection->context, .connection = connection, .backup = -1};
    connection->state = session;
    session_identify(session, &(struct credentials){.user = connection->user}, &error);
}

void session_drained(struct connection *connection)
{
    const struct rpc *rpc = connection->context;
    rpc->hooks.session_drained(rpc->hooks.context);
}

/* A peer that has lost rights must also lose what it is waiting to be told. */
void session_reloaded(struct connection *connection)
{
    struct session *session = connection->state;
    struct identity before = session->identity;
    struct identity *now = &session->identity;
    struct error error;
    *now = access_identify(connection_config(connection), &session->credentials);
    bool keeps_rights = before.role == ROLE_NONE || now->role == ROLE_OPERATOR ||
                        (now->role == before.role && strcmp(now->client, before.client) == 0);
    if (!keeps_rights)
        fail(&error, ERROR_UNAUTHENTICATED, "your access has changed; connect again");
    if (!keeps_rights || !connection_join(connection, access_tenant(now), &error))
        connection_refuse(connection, &error);
}

void session_end(struct connection *connection)
{
    struct session *session = connection->state;
    session->is_ending = true;
    rpc_forget(session);
    session->rpc->hooks.session_ended(session->rpc->hooks.context, session);
}
