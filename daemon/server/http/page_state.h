#ifndef HTTP_PAGE_STATE_H
#define HTTP_PAGE_STATE_H

#include "daemon/server/net/connection.h"
#include "daemon/server/rpc/access.h"

/*
 * Answers /state.json, some turns later, with what the page may show to this peer. It fails at once
 * if the query, which page_view.h describes, is wrong.
 */
bool page_state_respond(struct connection *connection, const struct identity *identity,
                        const char *query, int64_t now_ms, struct error *error);

#endif
