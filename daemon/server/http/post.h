/*
 * JSON-RPC over HTTP on a `listen` address: each POST carries one message, and its response the
 * reply. Requests on one connection are served one after another.
 */
#ifndef HTTP_POST_H
#define HTTP_POST_H

#include "daemon/server/rpc/session.h"

/* Takes over a session whose first line has turned out to be HTTP. */
void post_begin(struct session *session, const char *line, size_t length);

#endif
