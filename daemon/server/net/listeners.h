/* The sockets that the daemon accepts on: those that systemd passed, and those of the config. */
#ifndef NET_LISTENERS_H
#define NET_LISTENERS_H

#include "daemon/server/net/connections.h"

struct listeners *listeners_new(struct event_base *base, struct connections *connections);
void listeners_free(struct listeners *listeners);

/* For the peers that come from now on. `tls` may be NULL, and must last until it is replaced. */
void listeners_use_tls(struct listeners *listeners, SSL_CTX *tls);

/*
 * `rpc` serves the `listen` addresses and the Unix socket, and `page` the `http` addresses. A
 * socket that systemd passed takes the place of the configured ones of its kind.
 */
bool listeners_open(struct listeners *listeners, const struct config *config, struct service rpc,
                    struct service page, struct error *error);
void listeners_close(struct listeners *listeners);

/* Whether a config is safe for the addresses that are really open. */
bool listeners_suit(const struct listeners *listeners, const struct config *config,
                    struct error *error);

#endif
