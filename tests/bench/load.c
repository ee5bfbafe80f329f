/*
 * Sends each line of its input to a port on loopback, with one line in flight on each of several
 * connections, and prints the replies a second. It serves for admitd and for Redis alike.
 */
#include <arpa/inet.h>
#include <err.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "common/text/units.h"

enum {
    MOST_CONNECTIONS = 1000,
    SILENCE_MS = 60000,
};

struct peer {
    int fd;
    size_t length;
    char reply[4096];
};

static int64_t number_argument(const char *text, int64_t most)
{
    int64_t value = 0;
    struct error error;
    if (!integer_parse(text, 1, most, &value, &error))
        errx(2, "%s", error.message);
    return value;
}

static void connect_peer(struct peer *peer, int poller, uint16_t port)
{
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    peer->fd = socket(AF_INET, SOCK_STREAM, 0);
    if (peer->fd < 0 || connect(peer->fd, (struct sockaddr *)&address, sizeof address) != 0 ||
        setsockopt(peer->fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) != 0 ||
        epoll_ctl(poller, EPOLL_CTL_ADD, peer->fd, &(struct epoll_event){EPOLLIN, {peer}}) != 0)
        err(1, "cannot connect");
}

/* False at the end of the input. */
static bool send_next(const struct peer *peer)
{
    static char line[4096];
    if (!fgets(line, sizeof line, stdin))
        return false;
    if (write(peer->fd, line, strlen(line)) != (ssize_t)strlen(line))
        err(1, "cannot send");
    return true;
}

/* True once the reply is whole. */
static bool receive(struct peer *peer, const char *expected)
{
    ssize_t count =
        read(peer->fd, peer->reply + peer->length, sizeof peer->reply - peer->length - 1);
    if (count <= 0)
        errx(1, "the connection ended, or its reply is too long");
    peer->length += (size_t)count;
    peer->reply[peer->length] = '\0';
    if (peer->reply[peer->length - 1] != '\n')
        return false;
    if (!strstr(peer->reply, expected))
        errx(1, "unexpected reply: %s", peer->reply);
    peer->length = 0;
    return true;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        errx(2, "usage: load PORT CONNECTIONS TEXT-IN-EACH-REPLY <REQUESTS");
    size_t count = (size_t)number_argument(argv[2], MOST_CONNECTIONS);
    struct peer *peers = xcalloc(count, sizeof *peers);
    int poller = epoll_create1(0);
    for (size_t i = 0; i < count; i++)
        connect_peer(&peers[i], poller, (uint16_t)number_argument(argv[1], UINT16_MAX));

    double began = clock_steady_seconds();
    size_t sent = 0;
    for (size_t i = 0; i < count; i++)
        sent += send_next(&peers[i]);
    for (size_t answered = 0; answered < sent;) {
        struct epoll_event events[MOST_CONNECTIONS];
        int ready = epoll_wait(poller, events, MOST_CONNECTIONS, SILENCE_MS);
        if (ready <= 0)
            errx(1, "no reply came");
        for (int i = 0; i < ready; i++) {
            if (!receive(events[i].data.ptr, argv[3]))
                continue;
            answered++;
            sent += send_next(events[i].data.ptr);
        }
    }
    free(peers);
    return printf("%.0f\n", (double)sent / (clock_steady_seconds() - began)) < 0;
}
