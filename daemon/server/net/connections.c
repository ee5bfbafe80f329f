#include "daemon/server/net/connections.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "daemon/config/address.h"

enum {
    KEEPALIVE_SECONDS = 60
};

struct connections {
    struct connection_commons commons;
};

struct connections *connections_new(struct event_base *base, const struct config *config)
{
    struct connections connections = {
        {.base = base, .config = config, .turns = turns_new(base), .tenants = tenants_new()}};
    return xcopy(&connections, 1, sizeof connections);
}

void connections_use_config(struct connections *connections, const struct config *config)
{
    connections->commons.config = config;
}

void connections_free(struct connections *connections)
{
    turns_free(connections->commons.turns);
    tenants_free(connections->commons.tenants);
    free(connections);
}

static int64_t peer_user(int fd, sa_family_t family)
{
    struct ucred peer;
    socklen_t size = sizeof peer;
    return family == AF_UNIX && getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0
               ? (int64_t)peer.uid
               : -1;
}

/* Each only makes things better, so a failure does not matter. */
static void tune_tcp(int fd)
{
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPIDLE, &(int){KEEPALIVE_SECONDS}, sizeof(int));
}

void connections_accept(struct connections *connections, int fd, struct service service,
                        SSL_CTX *tls)
{
    struct sockaddr_storage peer = {0};
    if (getpeername(fd, (struct sockaddr *)&peer, &(socklen_t){sizeof peer}) != 0) {
        close(fd);
        return;
    }
    if (peer.ss_family != AF_UNIX)
        tune_tcp(fd);
    connection_open(&connections->commons, service, transport_open(fd, tls),
                    address_is_local((struct sockaddr *)&peer), peer_user(fd, peer.ss_family));
}

/* A closed connection is freed only in a later callback, so the copied pointers stay valid. */
void connections_each(struct connections *connections, void (*visit)(struct connection *))
{
    size_t count = connections_open_count(connections);
    struct connection **all = tenants_connections(connections->commons.tenants);
    for (size_t i = 0; i < count; i++)
        if (!all[i]->is_closed)
            visit(all[i]);
    free(all);
}

void connections_stop(struct connections *connections)
{
    connections->commons.is_stopping = true;
    connections_each(connections, connection_finish);
}

size_t connections_open_count(const struct connections *connections)
{
    return tenants_seat_count(connections->commons.tenants);
}

size_t connections_live_count(const struct connections *connections)
{
    return connections->commons.live_count;
}
