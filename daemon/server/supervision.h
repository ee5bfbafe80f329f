/* Signals, and what systemd is told: readiness, the watchdog and stopping. */
#ifndef SERVER_SUPERVISION_H
#define SERVER_SUPERVISION_H

#include "daemon/server/methods/reload.h"

struct supervision;

/* SIGTERM and SIGINT end the event loop, and SIGHUP reloads, once that loop runs. */
struct supervision *supervision_new(struct event_base *base);
void supervision_announce_ready(struct supervision *supervision, const struct journal *journal,
                                struct reloader *reloader);
void supervision_announce_stopping(struct supervision *supervision);
void supervision_free(struct supervision *supervision);

#endif
