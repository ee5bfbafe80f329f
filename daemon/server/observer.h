/* Passes what happens in the journal on to whoever waits for it, and to the log. */
#ifndef SERVER_OBSERVER_H
#define SERVER_OBSERVER_H

#include "daemon/server/context.h"
#include "daemon/server/journal.h"

struct journal_observer observer_for(struct server *server);

#endif
