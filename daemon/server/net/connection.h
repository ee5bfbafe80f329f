/*
 * A peer's lines in and bytes out, within the limits. A connection stops taking lines while its
 * replies pile up. Once closed, it stays in memory until the last hold on it is released.
 */
#ifndef SERVER_CONNECTION_H
#define SERVER_CONNECTION_H

#include <sys/queue.h>

#include "common/base/buffer.h"
#include "daemon/server/context.h"
#include "daemon/server/net/transport.h"

struct connection;

struct protocol {
    void (*opened)(struct connection *connection);

    /* Without its end, and NUL-terminated, though it may hold NULs. */
    void (*line)(struct connection *connection, const char *line, size_t length, int64_t now_ms);

    /* The last words to a peer that passed a limit. */
    void (*refuse)(struct buffer *text, const struct error *error);

    /* It is finishing or closed: release the holds that could last. May be called twice. */
    void (*ending)(struct connection *connection);

    /* The settings changed, and with them perhaps who the peer is. */
    void (*reloaded)(struct connection *connection);
};

/* A connection's part of the memory that all connections share. */
struct tab {
    size_t bytes;
    double stalled_since; /* when it last got anywhere */
};

enum tab_kind {
    TAB_INPUT,
    TAB_OUTPUT, /* unread output, and requests that wait for their answers */
    TAB_KINDS,
};

struct connection {
    struct server *server;
    const struct protocol *protocol;
    void *state; /* the protocol's; freed with the connection */
    bool is_local;
    int64_t user; /* on a Unix socket; else -1 */
    TAILQ_HEAD(, read) reads;
    bool is_streaming; /* it stays open for more output even after the peer has ended */
    bool is_closed;

    /* The rest belongs to connection.c and connections.c. */
    TAILQ_ENTRY(connection) link;
    struct transport transport;
    struct event *readable;
    struct event *writable;
    struct event *turn;      /* a wake-up, in this round of the loop */
    struct event *next_turn; /* for more lines, after the other sockets */
    struct event *timeout;
    struct buffer input;
    size_t consumed; /* of the input */
    size_t scanned;  /* the input before this has no line's end left */
    struct evbuffer *output;
    size_t holds;
    size_t held_bytes;
    struct tab tabs[TAB_KINDS];
    bool peer_ended;
    bool watches_peer;
    bool finishing; /* it takes no more lines, and closes once all is said */
    bool has_ended;
};

/* Takes over the transport. */
void connection_open(struct server *server, const struct protocol *protocol,
                     struct transport transport, bool is_local, int64_t user);

/* Any of these may close this connection, or another, to keep within the limits. */
void connection_send(struct connection *connection, const char *bytes, size_t length);
void connection_hold(struct connection *connection, size_t bytes);
void connection_hold_more(struct connection *connection, size_t bytes);
void connection_release(struct connection *connection, size_t bytes);

/* True while so much output is unread that no more should be produced. */
bool connection_is_congested(const struct connection *connection);

/*
 * For a call that acts on its peer's behalf only while the peer is there. Call the first when it
 * begins to wait, and the second just before it acts. Neither closes any connection.
 */
void connection_watch_peer(struct connection *connection);
bool connection_peer_is_gone(struct connection *connection);

/* Refuses the peer once this time has passed; 0 lifts the demand. */
void connection_demand_authentication(struct connection *connection, int64_t within_ms);

/* Sends what is due, and then closes. */
void connection_finish(struct connection *connection);
void connection_refuse(struct connection *connection, const struct error *error);
void connection_close(struct connection *connection);

/* Makes it look at its input and output again. */
void connection_wake(struct connection *connection);

#endif
