/* The table of methods, which says who may call each, with what, and on which part it works. */
#ifndef METHODS_DISPATCH_H
#define METHODS_DISPATCH_H

#include "daemon/server/rpc/session.h"

/* A method is handed one of these as `call->part`, and can reach no other. */
struct method_parts {
    struct waiters *waiters;
    struct subscriptions *subscriptions;
    struct plan_calls *plan_calls;
    struct ticker *ticker;
    struct reloader *reloader;
    struct backups *backups;
    double started; /* by the steady clock */
};

/* All hooks but begin_http. The parts must outlast them. */
struct rpc_hooks dispatch_hooks(struct method_parts *parts);

#endif
