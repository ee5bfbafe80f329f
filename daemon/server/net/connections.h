/* All connections together. */
#ifndef NET_CONNECTIONS_H
#define NET_CONNECTIONS_H

#include "daemon/server/net/connection.h"

/* A config must last until it is replaced. */
struct connections *connections_new(struct event_base *base, const struct config *config);
void connections_use_config(struct connections *connections, const struct config *config);
void connections_free(struct connections *connections);

/* Serves a socket that was just accepted, or refuses and closes it. `tls` may be NULL. */
void connections_accept(struct connections *connections, int fd, struct service service,
                        SSL_CTX *tls);

/* Visits the open ones. `visit` may close its own connection or any other. */
void connections_each(struct connections *connections, void (*visit)(struct connection *));

/* Finishes them all, without waiting for their peers to end. */
void connections_stop(struct connections *connections);

size_t connections_open_count(const struct connections *connections);

/* With those that are closed but still held. */
size_t connections_live_count(const struct connections *connections);

#endif
