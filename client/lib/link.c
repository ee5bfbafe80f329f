#include "client/lib/link.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "client/lib/tls.h"
#include "common/base/clock.h"

enum {
    READ_SIZE = 65536,
    LINE_MAX_BYTES = 1 << 28,
    LONGEST_POLL_MS = 3600 * 1000,
};

double deadline_after(int64_t ms)
{
    return ms < 0 ? HUGE_VAL : clock_steady_seconds() + (double)ms / 1000;
}

static int poll_ms(double deadline)
{
    double ms = (deadline - clock_steady_seconds()) * 1000;
    return ms <= 0 ? 0 : ms >= LONGEST_POLL_MS ? LONGEST_POLL_MS : (int)ms + 1;
}

static enum admit_status timed_out(struct link *link)
{
    return failure_set(link->failure, ADMIT_TIMEOUT, "%s did not answer in time", link->peer);
}

enum admit_status link_wait(struct link *link, short events, double deadline)
{
    struct pollfd watched[] = {{link->interrupt_fd, POLLIN, 0},
                               {events ? link->fd : -1, events, 0}};
    do {
        eventfd_t count = 0;
        if (poll(watched, 2, poll_ms(deadline)) < 0 && errno != EINTR)
            return failure_set(link->failure, ADMIT_LOST, "cannot wait for %s: %m", link->peer);
        if (watched[0].revents && eventfd_read(link->interrupt_fd, &count) == 0)
            return failure_set(link->failure, ADMIT_INTERRUPTED, "interrupted");
        if (watched[1].revents)
            return ADMIT_OK;
    } while (clock_steady_seconds() < deadline);
    return events ? timed_out(link) : ADMIT_OK;
}

bool link_is_stale(const struct link *link)
{
    return poll(&(struct pollfd){link->fd, POLLRDHUP, 0}, 1, 0) > 0;
}

void link_close(struct link *link)
{
    tls_free(link->tls);
    if (link->fd >= 0)
        close(link->fd);
    free(link->input);
    link->fd = -1;
    link->tls = NULL;
    link->input = NULL;
    link->allocated = link->filled = link->taken = link->searched = 0;
}

/* After a transfer of nothing: waits if it would have blocked, and fails if not. */
static enum admit_status recover(struct link *link, ssize_t count, short wanted, double deadline)
{
    if (count < 0 && (errno == EAGAIN || errno == EINTR))
        return link_wait(link, wanted, deadline);
    if (count < 0)
        return failure_set(link->failure, ADMIT_LOST, "lost the connection to %s: %m", link->peer);
    return failure_set(link->failure, ADMIT_LOST, "%s closed the connection", link->peer);
}

enum admit_status link_send(struct link *link, const char *bytes, size_t size, double deadline)
{
    enum admit_status status = ADMIT_OK;
    for (size_t sent = 0; status == ADMIT_OK && sent < size;) {
        short wanted = POLLOUT;
        ssize_t count = link->tls ? tls_send(link->tls, bytes + sent, size - sent, &wanted)
                                  : send(link->fd, bytes + sent, size - sent, MSG_NOSIGNAL);
        if (count > 0)
            sent += (size_t)count;
        else
            status = recover(link, count, wanted, deadline);
    }
    link->active_at = clock_steady_seconds();
    return status;
}

static enum admit_status make_room(struct link *link)
{
    if (link->taken) {
        memmove(link->input, link->input + link->taken, link->filled - link->taken);
        link->filled -= link->taken;
        link->searched -= link->taken;
        link->taken = 0;
    }
    if (link->allocated - link->filled >= READ_SIZE)
        return ADMIT_OK;
    if (link->filled > LINE_MAX_BYTES)
        return failure_set(link->failure, ADMIT_PROTOCOL, "%s sent a line of more than 256 MiB",
                           link->peer);
    size_t size = link->filled * 2 + READ_SIZE;
    char *input = realloc(link->input, size);
    if (!input)
        return failure_no_memory(link->failure);
    link->input = input;
    link->allocated = size;
    return ADMIT_OK;
}

static enum admit_status fill(struct link *link, double deadline)
{
    enum admit_status status = make_room(link);
    if (status != ADMIT_OK)
        return status;
    short wanted = POLLIN;
    char *end = link->input + link->filled;
    ssize_t count = link->tls ? tls_receive(link->tls, end, READ_SIZE, &wanted)
                              : recv(link->fd, end, READ_SIZE, 0);
    if (count <= 0)
        return recover(link, count, wanted, deadline);
    link->filled += (size_t)count;
    link->active_at = clock_steady_seconds();
    return ADMIT_OK;
}

enum admit_status link_receive(struct link *link, double deadline, const char **line)
{
    for (;;) {
        size_t fresh = link->filled - link->searched;
        char *end = fresh ? memchr(link->input + link->searched, '\n', fresh) : NULL;
        if (end) {
            *end = '\0';
            *line = link->input + link->taken;
            link->taken = link->searched = (size_t)(end + 1 - link->input);
            return ADMIT_OK;
        }
        link->searched = link->filled;
        enum admit_status status = fill(link, deadline);
        if (status != ADMIT_OK)
            return status;
    }
}
