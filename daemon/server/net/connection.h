/*
 * One peer's bytes in and out. A connection does all of its work in turns (see turns.h), and its
 * memory counts against its tenant (see tenants.h).
 *
 * A function here may close this connection, or another of its tenant, to keep within the limits.
 * But none calls back: a protocol hears of a close later, and a closed connection stays in memory
 * until the last hold on it is released.
 */
#ifndef NET_CONNECTION_H
#define NET_CONNECTION_H

#include "daemon/server/net/input.h"
#include "daemon/server/net/tenants.h"
#include "daemon/server/net/transport.h"

enum step_result {
    STEP_TAKEN,
    STEP_NEEDS_INPUT,
    STEP_BLOCKED, /* until the connection is woken */
};

struct protocol {
    /* Makes `state`, and must call connection_join. */
    void (*opened)(struct connection *connection);

    /* Does a small piece of work, such as serving one line. */
    enum step_result (*step)(struct connection *connection);

    /* The last words to a peer that passed a limit. */
    void (*refuse)(struct buffer *text, const struct error *error);

    /* These may be NULL. */
    void (*drained)(struct connection *connection);  /* it is no longer congested */
    void (*reloaded)(struct connection *connection); /* the settings have changed */
    void (*ending)(struct connection *connection);   /* release the holds that could last */

    bool ignores_spaces; /* the peer skips a space before any message */
};

/* A protocol, and what it needs to serve its peers. */
struct service {
    const struct protocol *protocol;
    void *context;
};

/* What all connections share. */
struct connection_commons {
    struct event_base *base;
    const struct config *config;
    struct turns *turns;
    struct tenants *tenants;
    size_t live_count; /* with those that are closed but still held */
    bool is_stopping;
};

struct connection {
    const struct protocol *protocol;
    void *context; /* the service's */
    void *state;   /* the protocol's; freed with the connection */
    struct input input;
    bool is_local;
    int64_t user;             /* on a Unix socket; else -1 */
    TAILQ_HEAD(, read) reads; /* its queries of the database, oldest first */
    bool is_streaming;        /* it stays open for more output even after the peer has ended */
    bool is_closed;

    /* The rest belongs to connection.c. */
    struct connection_commons *commons;
    struct transport transport;
    struct seat seat;
    struct turn_taker taker;
    struct event *readable;
    struct event *writable;
    struct event *timeout;
    struct event *aftermath; /* runs once it is finishing or closed */
    STAILQ_HEAD(, errand) errands;
    struct evbuffer *output;
    size_t holds;
    size_t held_bytes;
    size_t kept_input;
    bool is_readable;
    bool peer_ended;
    bool watches_peer;
    bool peer_is_gone;
    bool is_finishing; /* it takes no more input, and closes once all is said */
    bool protocol_ended;
    bool output_ended;
};

/* Takes over the transport. */
void connection_open(struct connection_commons *commons, struct service service,
                     struct transport transport, bool is_local, int64_t user);

/* The settings in force. A reload replaces them, so keep no pointer into them. */
static inline const struct config *connection_config(const struct connection *connection)
{
    return connection->commons->config;
}

/*
 * Counts the connection to this tenant from now on, or fails with ERROR_OVERLOADED. A new
 * connection for which that fails is turned away. A stranger has auth_timeout to join another.
 */
bool connection_join(struct connection *connection, const char *tenant, struct error *error);

/* Gives the peer auth_timeout, as if it were a stranger, until it joins another tenant. */
void connection_start_timeout(struct connection *connection);

/* The same for all connections of one client. It lasts as long as the daemon. */
const void *connection_tenant(const struct connection *connection);

/* Whether a whole line has come. If the line is longer than max_line, the peer is refused. */
bool connection_has_line(struct connection *connection);

/* Says how much input the protocol has taken but still keeps in memory. */
void connection_keep_input(struct connection *connection, size_t bytes);
void connection_send(struct connection *connection, const char *bytes, size_t length);

/* A hold stands for something that is yet to be answered, and for its bytes of memory. */
void connection_hold(struct connection *connection, size_t bytes);
void connection_hold_more(struct connection *connection, size_t bytes);
void connection_release(struct connection *connection, size_t bytes);

/*
 * Has work done in one of the connection's own turns, once it is not congested. This is for costly
 * work that the peer has caused. If the connection closes, `run` is called all the same.
 */
void connection_post(struct connection *connection, void (*run)(void *context), void *context);

/* True while so much output is unread that no more should be produced. */
bool connection_is_congested(const struct connection *connection);

/* True while it is congested, or has max_waiting holds. No further request should be taken. */
bool connection_is_full(const struct connection *connection);

static inline bool connection_has_holds(const struct connection *connection)
{
    return connection->holds > 0;
}

/* For a step that could go on: true once it should return instead. */
bool connection_must_yield(const struct connection *connection);

/*
 * For a call that acts on its peer's behalf only while the peer is there. Call the first when it
 * begins to wait, and the second just before it acts.
 */
void connection_watch_peer(struct connection *connection);
bool connection_peer_is_gone(struct connection *connection);

/* Sends what is due, and then closes. */
void connection_finish(struct connection *connection);
void connection_refuse(struct connection *connection, const struct error *error);
void connection_close(struct connection *connection);

/* Gives it another turn. */
void connection_wake(struct connection *connection);

#endif
