#include "daemon/server/net/transport.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/base/alloc.h"

enum {
    PIECES_A_WRITE = 64
};

struct transport transport_open(int fd, SSL_CTX *tls)
{
    struct transport transport = {.fd = fd, .tls = tls ? must_have(SSL_new(tls)) : NULL};
    if (transport.tls) {
        if (SSL_set_fd(transport.tls, fd) != 1)
            out_of_memory();
        SSL_set_accept_state(transport.tls);
    }
    return transport;
}

static enum transfer socket_outcome(void)
{
    return errno == EAGAIN || errno == EINTR ? TRANSFER_OK : TRANSFER_BROKEN;
}

static enum transfer tls_outcome(int cause)
{
    ERR_clear_error();
    if (cause == SSL_ERROR_WANT_READ || cause == SSL_ERROR_WANT_WRITE)
        return TRANSFER_OK;
    return cause == SSL_ERROR_ZERO_RETURN ? TRANSFER_ENDED : TRANSFER_BROKEN;
}

enum transfer transport_read(struct transport *transport, char bytes[TRANSPORT_READ_SIZE],
                             size_t *count)
{
    *count = 0;
    if (transport->tls) {
        int result = SSL_read_ex(transport->tls, bytes, TRANSPORT_READ_SIZE, count);
        int cause = SSL_get_error(transport->tls, result);
        transport->read_needs_write = cause == SSL_ERROR_WANT_WRITE;
        return result == 1 ? TRANSFER_OK : tls_outcome(cause);
    }
    ssize_t result = recv(transport->fd, bytes, TRANSPORT_READ_SIZE, 0);
    if (result < 0)
        return socket_outcome();
    *count = (size_t)result;
    return result ? TRANSFER_OK : TRANSFER_ENDED;
}

/* Only reads drive the handshake, and output waits for its end. */
static bool is_shaking_hands(const struct transport *transport)
{
    return transport->tls && !SSL_is_init_finished(transport->tls);
}

/* OpenSSL forbids retrying a write with fewer bytes. That cannot happen, as output only grows. */
static enum transfer write_records(SSL *tls, struct evbuffer *output)
{
    for (size_t left; (left = evbuffer_get_length(output));) {
        size_t size = left < TRANSPORT_READ_SIZE ? left : TRANSPORT_READ_SIZE;
        size_t sent = 0;
        if (SSL_write_ex(tls, must_have(evbuffer_pullup(output, (ssize_t)size)), size, &sent) != 1)
            return tls_outcome(SSL_get_error(tls, 0));
        evbuffer_drain(output, sent);
    }
    return TRANSFER_OK;
}

/* This spares the checks of the file layer, through which evbuffer_write would go. */
static enum transfer write_pieces(int fd, struct evbuffer *output)
{
    struct iovec pieces[PIECES_A_WRITE];
    int count = evbuffer_peek(output, -1, NULL, pieces, PIECES_A_WRITE);
    struct msghdr message = {.msg_iov = pieces,
                             .msg_iovlen = count < PIECES_A_WRITE ? (size_t)count : PIECES_A_WRITE};
    ssize_t sent =
        count == 1 ? send(fd, pieces[0].iov_base, pieces[0].iov_len, 0) : sendmsg(fd, &message, 0);
    if (sent < 0)
        return socket_outcome();
    evbuffer_drain(output, (size_t)sent);
    return TRANSFER_OK;
}

enum transfer transport_write(struct transport *transport, struct evbuffer *output)
{
    if (is_shaking_hands(transport))
        return TRANSFER_OK;
    if (transport->tls)
        return write_records(transport->tls, output);
    return write_pieces(transport->fd, output);
}

/* A close with input unread resets the connection, which could destroy what was written. */
void transport_write_last(struct transport *transport, struct evbuffer *output)
{
    char unread[TRANSPORT_READ_SIZE];
    if (transport_write(transport, output) == TRANSFER_OK)
        recv(transport->fd, unread, sizeof unread, 0);
}

bool transport_awaits_room(const struct transport *transport, bool has_output)
{
    return transport->read_needs_write || (has_output && !is_shaking_hands(transport));
}

enum peer_state transport_peer_state(const struct transport *transport)
{
    struct pollfd socket = {.fd = transport->fd, .events = POLLRDHUP};
    if (poll(&socket, 1, 0) <= 0)
        return PEER_OPEN;
    return socket.revents & (POLLHUP | POLLERR) ? PEER_GONE : PEER_ENDED;
}

void transport_end(struct transport *transport)
{
    if (transport->tls && SSL_shutdown(transport->tls) < 0)
        ERR_clear_error();
    shutdown(transport->fd, SHUT_WR);
}

void transport_close(struct transport *transport)
{
    SSL_free(transport->tls);
    close(transport->fd);
    *transport = (struct transport){.fd = -1};
}
