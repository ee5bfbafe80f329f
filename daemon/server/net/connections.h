/* All connections together. */
#ifndef NET_CONNECTIONS_H
#define NET_CONNECTIONS_H

#include "daemon/server/net/connection.h"

struct connections *connections_new(void);
void connections_free(struct connections *connections);

/* Serves a socket that was just accepted, or refuses and closes it. `tls` may be NULL. */
void connections_accept(struct server *server, int fd, const struct protocol *protocol,
                        SSL_CTX *tls);

/* Visits the open ones. `visit` may close its own connection or any other. */
void connections_each(struct connections *connections, void (*visit)(struct connection *));

size_t connections_open_count(const struct connections *connections);

/* With those that are closed but still held. */
size_t connections_live_count(const struct connections *connections);

#endif
