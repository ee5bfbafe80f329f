#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

#include "client/lib/link.h"
#include "client/lib/tls.h"

#define DEFAULT_SOCKET "/run/admitd/admitd.sock"
#define DEFAULT_PORT "7463"
#define DEFAULT_SERVER "127.0.0.1:" DEFAULT_PORT

static enum admit_status unreachable(struct link *link)
{
    bool absent = errno == ECONNREFUSED || errno == ENOENT;
    return failure_set(link->failure, ADMIT_UNREACHABLE, "cannot connect to %s: %m%s", link->peer,
                       absent ? "; is admitd running?" : "");
}

static enum admit_status connect_to(struct link *link, const struct sockaddr *address,
                                    socklen_t size, double deadline)
{
    link->fd = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (link->fd >= 0 && connect(link->fd, address, size) == 0)
        return ADMIT_OK;
    if (link->fd < 0 || errno != EINPROGRESS)
        return unreachable(link);
    enum admit_status status = link_wait(link, POLLOUT, deadline);
    int error = 0;
    if (status != ADMIT_OK)
        return status;
    if (getsockopt(link->fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error}) != 0)
        return unreachable(link);
    errno = error;
    return error ? unreachable(link) : ADMIT_OK;
}

static enum admit_status open_socket(struct link *link, const char *path, double deadline)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!path[0] || strlen(path) >= sizeof address.sun_path)
        return failure_set(link->failure, ADMIT_INVALID, "a socket's path has from 1 to %zu bytes",
                           sizeof address.sun_path - 1);
    memcpy(address.sun_path, path, strlen(path) + 1);
    return connect_to(link, (const struct sockaddr *)&address, sizeof address, deadline);
}

/* Cuts `address` in place. */
static bool split_address(char *address, const char **host, const char **port)
{
    char *end = strchr(address, address[0] == '[' ? ']' : ':');
    *host = address + (address[0] == '[');
    *port = DEFAULT_PORT;
    if (!end)
        return address[0] && address[0] != '[';
    char *colon = end + (*end == ']');
    if (*colon)
        *port = colon + 1;
    bool well_formed = !*colon || *colon == ':';
    *end = '\0';
    long number = strtol(*port, NULL, 10);
    return well_formed && **host && !(*port)[strspn(*port, "0123456789")] && number > 0 &&
           number <= UINT16_MAX;
}

static bool is_loopback(const struct sockaddr *address)
{
    if (address->sa_family == AF_INET)
        return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 ==
               IN_LOOPBACKNET;
    const struct in6_addr *six = &((const struct sockaddr_in6 *)address)->sin6_addr;
    return IN6_IS_ADDR_LOOPBACK(six) ||
           (IN6_IS_ADDR_V4MAPPED(six) && six->s6_addr[12] == IN_LOOPBACKNET);
}

/* A wait may last for days, and must notice within a minute that the peer's machine is gone. */
static enum admit_status tune(struct link *link)
{
    static const int options[][3] = {
        {IPPROTO_TCP, TCP_NODELAY, 1},   {SOL_SOCKET, SO_KEEPALIVE, 1},
        {IPPROTO_TCP, TCP_KEEPIDLE, 30}, {IPPROTO_TCP, TCP_KEEPINTVL, 10},
        {IPPROTO_TCP, TCP_KEEPCNT, 3},
    };
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        if (setsockopt(link->fd, options[i][0], options[i][1], &options[i][2], sizeof(int)) != 0)
            return unreachable(link);
    return ADMIT_OK;
}

static enum admit_status open_any(struct link *link, const struct link_settings *settings,
                                  const struct addrinfo *address, double deadline)
{
    bool exposes_token = settings->token && !settings->tls && !settings->cleartext_token;
    enum admit_status status = ADMIT_UNREACHABLE;
    for (; address && status == ADMIT_UNREACHABLE; address = address->ai_next) {
        link_close(link);
        if (exposes_token && !is_loopback(address->ai_addr))
            return failure_set(link->failure, ADMIT_INSECURE,
                               "the token would go to %s in clear; use TLS, or allow a cleartext "
                               "token",
                               link->peer);
        status = connect_to(link, address->ai_addr, address->ai_addrlen, deadline);
    }
    return status == ADMIT_OK ? tune(link) : status;
}

static enum admit_status start_tls(struct link *link, const char *host, const char *ca_file,
                                   double deadline)
{
    enum admit_status status = tls_new(link->fd, host, ca_file, &link->tls, link->failure);
    while (status == ADMIT_OK) {
        short wanted = 0;
        ssize_t result = tls_handshake(link->tls, &wanted);
        if (result > 0)
            break;
        status = result < 0 && errno == EAGAIN
                     ? link_wait(link, wanted, deadline)
                     : tls_explain(link->tls, link->peer, result == 0, link->failure);
    }
    if (status == ADMIT_TIMEOUT)
        failure_set(link->failure, status, "%s; does it serve TLS?", link->failure->message);
    return status;
}

static enum admit_status open_server(struct link *link, const struct link_settings *settings,
                                     double deadline)
{
    char address[sizeof link->peer];
    const char *host = NULL;
    const char *port = NULL;
    memcpy(address, link->peer, sizeof address);
    if (!split_address(address, &host, &port))
        return failure_set(link->failure, ADMIT_INVALID,
                           "\"%s\" is not an address; write HOST:PORT, such as " DEFAULT_SERVER
                           " or [::1]:" DEFAULT_PORT,
                           link->peer);
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    int error = getaddrinfo(host, port, &hints, &found);
    if (error)
        return failure_set(link->failure, ADMIT_UNREACHABLE, "cannot look up %s: %s", host,
                           gai_strerror(error));
    enum admit_status status = open_any(link, settings, found, deadline);
    freeaddrinfo(found);
    if (status == ADMIT_OK && settings->tls)
        status = start_tls(link, host, settings->ca_file, deadline);
    return status;
}

size_t link_address_count(const struct link_settings *settings)
{
    size_t count = 1;
    for (const char *at = settings->server; at && *at; at++)
        count += *at == ',';
    return count;
}

static void name_server(struct link *link, const char *list, size_t index)
{
    for (; index > 0; index--)
        list += strcspn(list, ",") + 1;
    list += strspn(list, " ");
    size_t length = strcspn(list, ",");
    while (length && list[length - 1] == ' ')
        length--;
    snprintf(link->peer, sizeof link->peer, "%.*s", (int)length, list);
}

enum admit_status link_open(struct link *link, const struct link_settings *settings, size_t index,
                            double deadline)
{
    const char *path = settings->socket;
    if (!path && !settings->server && !settings->tls &&
        faccessat(AT_FDCWD, DEFAULT_SOCKET, W_OK, AT_EACCESS) == 0)
        path = DEFAULT_SOCKET;
    if (path)
        snprintf(link->peer, sizeof link->peer, "%s", path);
    else
        name_server(link, settings->server ? settings->server : DEFAULT_SERVER, index);
    enum admit_status status =
        path ? open_socket(link, path, deadline) : open_server(link, settings, deadline);
    if (status != ADMIT_OK)
        link_close(link);
    return status;
}
