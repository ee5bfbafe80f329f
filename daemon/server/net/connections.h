/*
 * All connections together, and the limits that they share. When their memory passes a limit, the
 * one that has held the most for the longest is closed, so that a flood hurts its sender.
 */
#ifndef SERVER_CONNECTIONS_H
#define SERVER_CONNECTIONS_H

#include "daemon/server/net/connection.h"

struct connections *connections_new(void);
void connections_free(struct connections *connections);

/* Serves a socket that was just accepted, or refuses and closes it. `tls` may be NULL. */
void connections_accept(struct server *server, int fd, const struct protocol *protocol,
                        SSL_CTX *tls);

/* `visit` may close its own connection or any other. */
void connections_each(struct connections *connections, void (*visit)(struct connection *));

size_t connections_open_count(const struct connections *connections);

/* With those that are closed but still held. */
size_t connections_live_count(const struct connections *connections);

/* These are for connection.c. */
void connections_add(struct connection *connection);
void connections_count(struct connection *connection, enum tab_kind kind, size_t bytes,
                       bool progressed);
void connections_remove(struct connection *connection);
void connections_forget(struct connections *connections);

#endif
