/*
 * Bytes over a non-blocking socket, with or without TLS. Used in place of a bufferevent, which
 * costs three more system calls a request and stops writing when a TLS peer half-closes.
 */
#ifndef NET_TRANSPORT_H
#define NET_TRANSPORT_H

#include <event2/buffer.h>
#include <openssl/types.h>
#include <stdbool.h>

/* A whole TLS record, so that no decrypted bytes stay hidden from the event loop. */
#define TRANSPORT_READ_SIZE 16384

struct transport {
    int fd;
    SSL *tls;              /* may be NULL */
    bool read_needs_write; /* TLS must send before it can go on reading */
};

enum transfer {
    TRANSFER_OK, /* perhaps of nothing, if the socket was not ready */
    TRANSFER_ENDED,
    TRANSFER_BROKEN,
};

/* Takes over `fd`. `tls` may be NULL. */
struct transport transport_open(int fd, SSL_CTX *tls);
enum transfer transport_read(struct transport *transport, char bytes[TRANSPORT_READ_SIZE],
                             size_t *count);

/* Sends and drains as much as the socket takes. */
enum transfer transport_write(struct transport *transport, struct evbuffer *output);

/* One try, just before a close. */
void transport_write_last(struct transport *transport, struct evbuffer *output);

/* Whether to wait for the socket to take more. TLS may have to hear from the peer first. */
bool transport_awaits_room(const struct transport *transport, bool has_output);

enum peer_state {
    PEER_OPEN,
    PEER_ENDED, /* it sends no more, and may or may not still be reading */
    PEER_GONE,
};

/* What the kernel knows of the peer, even if input that came before is still unread. */
enum peer_state transport_peer_state(const struct transport *transport);

/* Tells the peer that nothing more will be sent. */
void transport_end(struct transport *transport);
void transport_close(struct transport *transport);

#endif
