#include "daemon/server/net/connections.h"

#include <inttypes.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "daemon/config/address.h"
#include "daemon/runtime/log.h"

enum {
    SPARE_DESCRIPTORS = 32, /* for the database, listeners and reloads */
    OPERATOR_SEATS = 4,     /* beyond the limit, so that an operator can still get in */
    KEEPALIVE_SECONDS = 60,
};

struct connections {
    TAILQ_HEAD(, connection) open; /* oldest first */
    size_t open_count;
    size_t live_count;
    size_t totals[TAB_KINDS];
    int64_t descriptors; /* that connections may use */
    bool evicting;
};

static int64_t raise_descriptor_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return INT32_MAX;
    struct rlimit raised = {limit.rlim_max, limit.rlim_max};
    rlim_t usable = setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
    return usable < INT32_MAX ? (int64_t)usable : INT32_MAX;
}

struct connections *connections_new(void)
{
    struct connections *connections = xcalloc(1, sizeof *connections);
    TAILQ_INIT(&connections->open);
    connections->descriptors = max64(1, raise_descriptor_limit() - SPARE_DESCRIPTORS);
    return connections;
}

void connections_free(struct connections *connections)
{
    free(connections);
}

/* A peer that has stopped sending cannot be told from one that has gone, so it is the first to go.
 */
static bool make_room(struct connections *connections)
{
    struct connection *connection;
    TAILQ_FOREACH (connection, &connections->open, link) {
        if (connection->peer_ended || connection->has_ended) {
            connection_close(connection);
            return true;
        }
    }
    return false;
}

static void turn_away(int fd, const struct protocol *protocol, bool encrypted, int64_t limit)
{
    struct error error;
    struct buffer text = {0};
    char unread[TRANSPORT_READ_SIZE];
    fail(&error, ERROR_OVERLOADED,
         "the limit of %" PRId64 " connections is reached (max_connections); try again later",
         limit);
    log_nuisance("%s", error.message);
    protocol->refuse(&text, &error);
    /* As a courtesy only. Reading first keeps the close from resetting the connection. */
    if (!encrypted && send(fd, text.data, text.length, MSG_NOSIGNAL) > 0)
        recv(fd, unread, sizeof unread, 0);
    buffer_free(&text);
    close(fd);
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

void connections_accept(struct server *server, int fd, const struct protocol *protocol,
                        SSL_CTX *tls)
{
    struct connections *connections = server->connections;
    struct sockaddr_storage peer = {0};
    if (getpeername(fd, (struct sockaddr *)&peer, &(socklen_t){sizeof peer}) != 0) {
        close(fd);
        return;
    }
    int64_t user = peer_user(fd, peer.ss_family);
    int64_t limit = min64(server->config->limits.max_connections, connections->descriptors);
    int64_t seats = limit + (user == 0 || user == geteuid() ? OPERATOR_SEATS : 0);
    if ((int64_t)connections->open_count >= seats && !make_room(connections)) {
        turn_away(fd, protocol, tls != NULL, limit);
        return;
    }
    if (peer.ss_family != AF_UNIX)
        tune_tcp(fd);
    connection_open(server, protocol, transport_open(fd, tls),
                    address_is_local((struct sockaddr *)&peer), user);
}

/* A closed connection is freed only in a later turn of its own, so the copied pointers hold. */
void connections_each(struct connections *connections, void (*visit)(struct connection *))
{
    struct connection **all = xcalloc(connections->open_count, sizeof *all);
    struct connection *connection;
    size_t count = 0;
    TAILQ_FOREACH (connection, &connections->open, link)
        all[count++] = connection;
    for (size_t i = 0; i < count; i++)
        if (!all[i]->is_closed)
            visit(all[i]);
    free(all);
}

size_t connections_open_count(const struct connections *connections)
{
    return connections->open_count;
}

size_t connections_live_count(const struct connections *connections)
{
    return connections->live_count;
}

void connections_add(struct connection *connection)
{
    struct connections *connections = connection->server->connections;
    TAILQ_INSERT_TAIL(&connections->open, connection, link);
    connections->open_count++;
    connections->live_count++;
}

static struct connection *worst_offender(const struct connections *connections, enum tab_kind kind)
{
    const double grace_seconds = 0.1;
    double now = clock_steady_seconds();
    double worst_score = -1;
    struct connection *worst = NULL;
    struct connection *connection;
    TAILQ_FOREACH (connection, &connections->open, link) {
        const struct tab *tab = &connection->tabs[kind];
        /* A peer that only waits for its answers is not the one that stalls. */
        bool stalls = kind == TAB_INPUT || evbuffer_get_length(connection->output) > 0;
        double score =
            (double)tab->bytes * (grace_seconds + (stalls ? now - tab->stalled_since : 0));
        if (score > worst_score) {
            worst_score = score;
            worst = connection;
        }
    }
    return worst;
}

static void evict(struct connection *connection, enum tab_kind kind)
{
    struct error error;
    fail(&error, ERROR_OVERLOADED, "closing a connection: together they hold too much %s",
         kind == TAB_INPUT ? "unfinished input (max_input)" : "unread output (max_output)");
    log_nuisance("%s", error.message);
    if (evbuffer_get_length(connection->output) == 0) {
        connection_refuse(connection, &error);
        if (!connection->is_closed)
            transport_write(&connection->transport, connection->output);
    }
    connection_close(connection);
}

void connections_count(struct connection *connection, enum tab_kind kind, size_t bytes,
                       bool progressed)
{
    struct connections *connections = connection->server->connections;
    const struct limits *limits = &connection->server->config->limits;
    struct tab *tab = &connection->tabs[kind];
    if (bytes && (progressed || tab->bytes == 0))
        tab->stalled_since = clock_steady_seconds();
    connections->totals[kind] += bytes - tab->bytes;
    tab->bytes = bytes;
    if (connections->evicting)
        return;
    connections->evicting = true;
    while (connections->totals[kind] >
           (size_t)(kind == TAB_INPUT ? limits->max_input : limits->max_output))
        evict(worst_offender(connections, kind), kind);
    connections->evicting = false;
}

void connections_remove(struct connection *connection)
{
    struct connections *connections = connection->server->connections;
    TAILQ_REMOVE(&connections->open, connection, link);
    connections->open_count--;
    for (int kind = 0; kind < TAB_KINDS; kind++)
        connections->totals[kind] -= connection->tabs[kind].bytes;
}

void connections_forget(struct connections *connections)
{
    connections->live_count--;
}
