/* Passes what happens in the journal on to whoever waits for it, and to the log. */
#ifndef SERVER_OBSERVER_H
#define SERVER_OBSERVER_H

#include "daemon/journal/journal.h"
#include "daemon/server/context.h"

struct journal_observer observer_for(struct server *server);

#endif
