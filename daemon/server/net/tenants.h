/*
 * A tenant is all the connections of one client, each of which has a seat with it. The limits on
 * connections and their memory apply to each tenant by itself, so a flood hurts only its sender.
 */
#ifndef NET_TENANTS_H
#define NET_TENANTS_H

#include <sys/queue.h>

#include "daemon/config/config.h"
#include "daemon/server/net/turns.h"

/* Two tenants are not a client's. No client can have such a name. */
#define TENANT_STRANGERS "(strangers)" /* peers that have not authenticated */
#define TENANT_OPERATORS "(operators)" /* root and the daemon's user on the Unix socket */

enum memory_kind {
    MEMORY_INPUT,  /* requests that are not yet whole, or not yet served */
    MEMORY_OUTPUT, /* calls that wait for their answers, and replies that are not yet read */
    MEMORY_KINDS,
};

struct seat {
    struct tenant *tenant; /* NULL until it is taken, and once it is left */
    struct connection *connection;
    bool is_spare; /* the peer has stopped sending, and may well be gone */
    struct holding {
        size_t bytes;
        double stalled_since; /* 0 unless the daemon is waiting for the peer */
    } holdings[MEMORY_KINDS];
    TAILQ_ENTRY(seat) link;
};

/* Also raises the limit on open files as far as it can. */
struct tenants *tenants_new(void);
void tenants_free(struct tenants *tenants);

/* Adds the tenant if it is new. It lasts as long as `tenants`. */
struct tenant *tenants_find(struct tenants *tenants, const char *name);
struct turn_group *tenant_turns(struct tenant *tenant);

/* Fails with ERROR_OVERLOADED if the tenant may have no more connections. */
bool tenant_check_room(const struct tenant *tenant, const struct config *config,
                       struct error *error);

/* The connection that should make way for a new one of the same tenant, or NULL. */
struct connection *tenant_spare_connection(const struct tenant *tenant);

/* Gives up any seat that it had. With NULL it takes no other. */
void seat_move(struct seat *seat, struct tenant *tenant);

void seat_hold(struct seat *seat, enum memory_kind kind, size_t bytes);

/* After a try to move bytes on: whether some have moved, and whether some are left. */
void seat_note_stall(struct seat *seat, enum memory_kind kind, bool some_moved, bool some_left);

/*
 * NULL if the tenant is within its limit. Otherwise fails with ERROR_OVERLOADED, and returns the
 * connection to close: the one that has held the most for the longest.
 */
struct connection *tenant_overdrawn_by(const struct tenant *tenant, enum memory_kind kind,
                                       const struct limits *limits, struct error *error);

size_t tenants_seat_count(const struct tenants *tenants);

/* All tenants_seat_count connections, in an array that the caller frees. */
struct connection **tenants_connections(const struct tenants *tenants);

#endif
