#ifndef SERVER_RELOAD_H
#define SERVER_RELOAD_H

#include "daemon/server/context.h"

/* Applies the configuration file anew, as on SIGHUP, and logs the outcome. */
void reload_now(struct server *server);

#endif
