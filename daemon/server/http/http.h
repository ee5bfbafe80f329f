/*
 * The read-only HTTP side: one GET a connection. It uses the daemon's own connections, so the same
 * limits hold here as for JSON-RPC. libevent's HTTP server could not limit their number.
 */
#ifndef HTTP_HTTP_H
#define HTTP_HTTP_H

#include "daemon/server/http/response.h"
#include "daemon/server/http/site.h"
#include "daemon/server/rpc/access.h"

/* Its context is a struct site. */
extern const struct protocol http_protocol;

/* /metrics, in Prometheus's text format. */
void metrics_write(struct buffer *text, const struct site *site, int64_t now_ms);

struct asset {
    const char *path;
    const char *type;
    const char *text;
};

/* One of the page's files, or NULL. */
const struct asset *asset_at(const char *path);

#endif
