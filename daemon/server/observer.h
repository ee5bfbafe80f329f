/* Passes what happens in the journal on to whoever waits for it, and to the log. */
#ifndef SERVER_OBSERVER_H
#define SERVER_OBSERVER_H

#include "daemon/journal/journal.h"

/* While the journal is being opened, jobs can change, and only the statistics need be there. */
struct audience {
    struct statistics *statistics;
    const struct journal *journal;
    struct ticker *ticker;
    struct connections *connections;
    struct rpc *rpc;
    struct waiters *waiters;
    struct plan_calls *plan_calls;
    struct subscriptions *subscriptions;
};

struct journal_observer observer_for(struct audience *audience);

#endif
