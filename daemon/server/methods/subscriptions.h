/*
 * Streams of events. Each subscriber reads from the database at its own pace, so catching up and
 * following are the same thing, and a slow subscriber costs no memory.
 */
#ifndef SERVER_SUBSCRIPTIONS_H
#define SERVER_SUBSCRIPTIONS_H

#include "daemon/server/rpc/session.h"

struct subscriptions *subscriptions_new(struct event_base *base, const struct journal *journal);
void subscriptions_free(struct subscriptions *subscriptions);

/*
 * Sends more to each subscriber that is behind and has room for it. Once the daemon does not lead,
 * it hangs up on them instead, so that they look for the one that does.
 */
void subscriptions_feed(struct subscriptions *subscriptions);

/* Does nothing if the session has no subscription. */
void subscription_end(struct session *session);

#endif
