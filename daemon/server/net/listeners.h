/* The sockets that the daemon accepts on: those that systemd passed, and those of the config. */
#ifndef SERVER_LISTENERS_H
#define SERVER_LISTENERS_H

#include "daemon/server/context.h"

/* A passed socket takes the place of the configured ones of its kind. NULL on failure. */
struct listeners *listeners_open(struct server *server, struct error *error);
void listeners_close(struct listeners *listeners);

/* Whether a config is safe for the addresses that are really open. */
bool listeners_suit(const struct listeners *listeners, const struct config *config,
                    struct error *error);

#endif
