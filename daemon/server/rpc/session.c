#include "daemon/server/rpc/session.h"

#include <string.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "daemon/runtime/log.h"
#include "daemon/server/methods/subscriptions.h"
#include "daemon/server/methods/waiters.h"
#include "daemon/server/rpc/rpc.h"

bool session_identify(struct session *session, const struct credentials *credentials,
                      struct error *error)
{
    struct identity identity = access_identify(session->connection->server->config, credentials);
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
    *session = (struct session){
        .connection = connection, .writer = rpc_writer(connection->server->rpc), .backup = -1};
    connection->state = session;
    session_identify(session, &(struct credentials){.user = connection->user}, &error);
}

void session_drained(struct connection *connection)
{
    subscriptions_feed(connection->server->subscriptions);
}

/* A peer that has lost rights must also lose what it is waiting to be told. */
void session_reloaded(struct connection *connection)
{
    struct session *session = connection->state;
    struct identity before = session->identity;
    struct identity *now = &session->identity;
    struct error error;
    *now = access_identify(connection->server->config, &session->credentials);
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
    rpc_drop_batch(session);
    waiters_abandon(connection->server->waiters, session);
    subscription_end(session);
    if (session->backup >= 0)
        close(session->backup);
    session->backup = -1;
}
