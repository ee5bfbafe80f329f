/* The parts of a running daemon, through which they find each other. Event loop only. */
#ifndef SERVER_CONTEXT_H
#define SERVER_CONTEXT_H

#include <event2/event.h>
#include <openssl/types.h>

#include "daemon/config/config.h"

struct server {
    struct event_base *base;
    const struct config_source *source;
    struct config *config;       /* replaced on a reload, so keep no pointer into it */
    struct config *first_config; /* by which the sockets and the database were opened */
    SSL_CTX *tls;                /* NULL without TLS */
    double started;              /* by the steady clock */
    bool stopping;
    bool reloading;
    bool reload_again; /* a signal came during a reload */

    struct journal *journal;
    struct ticker *ticker;
    struct listeners *listeners;
    struct connections *connections;
    struct reads *reads;
    struct rpc *rpc;
    struct waiters *waiters;
    struct plan_calls *plan_calls;
    struct subscriptions *subscriptions;
    struct backups *backups;
    struct statistics *statistics;
};

#endif
