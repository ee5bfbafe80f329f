#include "daemon/server/net/listeners.h"

#include <errno.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/config/address.h"
#include "daemon/runtime/log.h"
#include "daemon/runtime/loop.h"

enum {
    ACCEPTS_A_ROUND = 64, /* a millisecond or two of work */
    PAUSE_MS = 100,       /* after accept has failed, as it does without free descriptors */
};

enum kind {
    KIND_TCP,
    KIND_UNIX,
    KIND_HTTP,
};

struct listener {
    struct listeners *all;
    enum kind kind;
    int fd;
    bool is_local;
    char *name;
    struct event *readable;
    struct event *resume;
};

struct listeners {
    struct event_base *base;
    struct connections *connections;
    struct service rpc;
    struct service page;
    SSL_CTX *tls;
    struct listener **items;
    size_t count;
    char *socket_to_remove;
};

/* HTTP on loopback stays plain, where local scrapers and browsers expect it so. */
static SSL_CTX *tls_for(const struct listener *listener)
{
    bool encrypted =
        listener->kind == KIND_TCP || (listener->kind == KIND_HTTP && !listener->is_local);
    return encrypted ? listener->all->tls : NULL;
}

static LOOP_CALLBACK(accept_peers)
{
    struct listener *listener = context;
    for (int i = 0; i < ACCEPTS_A_ROUND; i++) {
        int peer = accept4(listener->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (peer < 0 && errno != EAGAIN && errno != ECONNABORTED && errno != EINTR) {
            /* The socket stays readable, so without a pause the loop would spin. */
            log_nuisance("cannot accept on %s: %s", listener->name, strerror(errno));
            loop_watch(listener->readable, false);
            loop_after_ms(listener->resume, PAUSE_MS);
        }
        if (peer < 0)
            return;
        connections_accept(listener->all->connections, peer,
                           listener->kind == KIND_HTTP ? listener->all->page : listener->all->rpc,
                           tls_for(listener));
    }
}

static LOOP_CALLBACK(resume)
{
    loop_watch(((struct listener *)context)->readable, true);
}

static char *describe(const struct sockaddr_storage *address, socklen_t size)
{
    char host[NI_MAXHOST] = "?";
    char port[NI_MAXSERV] = "?";
    if (address->ss_family == AF_UNIX)
        return xstrdup(((const struct sockaddr_un *)address)->sun_path);
    getnameinfo((const struct sockaddr *)address, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    return address->ss_family == AF_INET6 ? xformat("[%s]:%s", host, port)
                                          : xformat("%s:%s", host, port);
}

static void add(struct listeners *listeners, int fd, bool is_http)
{
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    struct event_base *base = listeners->base;
    struct listener *listener = xcalloc(1, sizeof *listener);
    getsockname(fd, (struct sockaddr *)&address, &size); /* if unknown, it counts as exposed */
    *listener = (struct listener){
        .all = listeners,
        .kind = is_http ? KIND_HTTP : (address.ss_family == AF_UNIX ? KIND_UNIX : KIND_TCP),
        .fd = fd,
        .is_local = address_is_local((struct sockaddr *)&address),
        .name = describe(&address, size),
        .readable = loop_event(base, fd, EV_READ | EV_PERSIST, accept_peers, listener),
        .resume = loop_timer(base, resume, listener),
    };
    loop_watch(listener->readable, true);
    listeners->items = xresize(listeners->items, listeners->count + 1, sizeof *listeners->items);
    listeners->items[listeners->count++] = listener;
}

static bool has_kind(const struct listeners *listeners, enum kind kind)
{
    for (size_t i = 0; i < listeners->count; i++)
        if (listeners->items[i]->kind == kind)
            return true;
    return false;
}

static bool adopt_passed(struct listeners *listeners, struct error *error)
{
    char **names = NULL;
    int count = sd_listen_fds_with_names(true, &names);
    bool usable = count >= 0;
    for (int i = 0; i < count; i++) {
        int fd = SD_LISTEN_FDS_START + i;
        usable = usable && sd_is_socket(fd, AF_UNSPEC, SOCK_STREAM, true) > 0 &&
                 evutil_make_socket_nonblocking(fd) == 0;
        if (usable)
            add(listeners, fd, strcmp(names[i], "http") == 0);
        free(names[i]);
    }
    free(names);
    return usable ||
           fail(error, ERROR_SYSTEM, "systemd passed something other than a listening socket");
}

/* Returns the socket, or -1 with errno set. */
static int listen_on(const struct sockaddr *address, socklen_t size)
{
    int fd = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -1;
    if (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        (address->sa_family != AF_INET6 ||
         setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){1}, sizeof(int)) == 0) &&
        bind(fd, address, size) == 0 && listen(fd, SOMAXCONN) == 0)
        return fd;
    int cause = errno;
    close(fd);
    errno = cause;
    return -1;
}

/* One address of the name is enough, since localhost also means ::1 on a machine without IPv6. */
static bool open_address(struct listeners *listeners, const char *text, bool is_http,
                         struct error *error)
{
    struct addrinfo *found = NULL;
    size_t before = listeners->count;
    int cause = 0;
    if (!address_resolve(text, &found, error))
        return false;
    for (const struct addrinfo *one = found; one; one = one->ai_next) {
        int fd = listen_on(one->ai_addr, one->ai_addrlen);
        if (fd >= 0)
            add(listeners, fd, is_http);
        else if (listeners->count == before && (!one->ai_next || errno == EADDRINUSE))
            cause = errno;
    }
    freeaddrinfo(found);
    return !cause || fail(error, ERROR_SYSTEM, "cannot listen on %s: %s", text, strerror(cause));
}

static bool open_addresses(struct listeners *listeners, const struct words *addresses,
                           enum kind kind, struct error *error)
{
    if (has_kind(listeners, kind))
        return true;
    for (size_t i = 0; i < addresses->count; i++)
        if (!open_address(listeners, addresses->items[i], kind == KIND_HTTP, error))
            return false;
    return true;
}

/* A socket file is removed only if nobody answers on it, which means that a crash left it. */
static void remove_stale_socket(const struct sockaddr_un *address)
{
    struct stat status;
    if (lstat(address->sun_path, &status) != 0 || !S_ISSOCK(status.st_mode))
        return;
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return;
    if (connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
        errno == ECONNREFUSED)
        unlink(address->sun_path);
    close(probe);
}

/* Any local user may connect, as on loopback; their credentials decide what they may do. */
static bool open_socket(struct listeners *listeners, const char *path, struct error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!path || has_kind(listeners, KIND_UNIX))
        return true;
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
    remove_stale_socket(&address);
    mode_t mask = umask(0111);
    int fd = listen_on((struct sockaddr *)&address, sizeof address);
    umask(mask);
    if (fd < 0)
        return fail(error, ERROR_SYSTEM, "cannot listen on %s: %s", path, strerror(errno));
    listeners->socket_to_remove = xstrdup(path);
    add(listeners, fd, false);
    return true;
}

bool listeners_suit(const struct listeners *listeners, const struct config *config,
                    struct error *error)
{
    for (size_t i = 0; i < listeners->count; i++)
        if (!listeners->items[i]->is_local &&
            !config_allows_exposure(config, listeners->items[i]->name, error))
            return false;
    return true;
}

struct listeners *listeners_new(struct event_base *base, struct connections *connections)
{
    struct listeners listeners = {.base = base, .connections = connections};
    return xcopy(&listeners, 1, sizeof listeners);
}

void listeners_use_tls(struct listeners *listeners, SSL_CTX *tls)
{
    listeners->tls = tls;
}

bool listeners_open(struct listeners *listeners, const struct config *config, struct service rpc,
                    struct service page, struct error *error)
{
    listeners->rpc = rpc;
    listeners->page = page;
    if (!adopt_passed(listeners, error) ||
        !open_addresses(listeners, &config->listen, KIND_TCP, error) ||
        !open_addresses(listeners, &config->http, KIND_HTTP, error) ||
        !open_socket(listeners, config->socket, error) || !listeners_suit(listeners, config, error))
        return false;
    if (!has_kind(listeners, KIND_TCP) && !has_kind(listeners, KIND_UNIX))
        return fail(error, ERROR_INVALID_CONFIG,
                    "there is nothing to listen on; set listen or socket");
    for (size_t i = 0; i < listeners->count; i++)
        log_info("%s on %s%s",
                 listeners->items[i]->kind == KIND_HTTP ? "serving HTTP" : "listening",
                 listeners->items[i]->name, tls_for(listeners->items[i]) ? " with TLS" : "");
    return true;
}

void listeners_close(struct listeners *listeners)
{
    if (listeners->socket_to_remove)
        unlink(listeners->socket_to_remove);
    for (size_t i = 0; i < listeners->count; i++) {
        event_free(listeners->items[i]->readable);
        event_free(listeners->items[i]->resume);
        close(listeners->items[i]->fd);
        free(listeners->items[i]->name);
        free(listeners->items[i]);
    }
    listeners->count = 0;
    free(listeners->socket_to_remove);
    listeners->socket_to_remove = NULL;
}

void listeners_free(struct listeners *listeners)
{
    listeners_close(listeners);
    free(listeners->items);
    free(listeners);
}
