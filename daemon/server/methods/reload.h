/* Reading the configuration file again. The new settings replace the old wholly or not at all. */
#ifndef METHODS_RELOAD_H
#define METHODS_RELOAD_H

#include "daemon/server/net/listeners.h"
#include "daemon/server/ticker.h"

/* The parts that go by the settings. */
struct configured_parts {
    struct journal *journal;
    struct ticker *ticker;
    struct connections *connections;
    struct listeners *listeners;
};

/* The config and TLS context that the daemon began with stay the caller's. It owns later ones. */
struct reloader *reloader_new(const struct config_source *source, struct config *first_config,
                              SSL_CTX *first_tls, const struct configured_parts *parts);
void reloader_free(struct reloader *reloader);

/* Reloads as on SIGHUP, and logs the outcome. */
void reload_now(struct reloader *reloader);

#endif
