/* Putting the daemon's parts together, and taking them apart again. */
#include "daemon/server/server.h"

#include <malloc.h>

#include "common/base/clock.h"
#include "common/version.h"
#include "daemon/runtime/log.h"
#include "daemon/runtime/loop.h"
#include "daemon/server/http/http.h"
#include "daemon/server/http/post.h"
#include "daemon/server/methods/backups.h"
#include "daemon/server/methods/dispatch.h"
#include "daemon/server/methods/method_plan.h"
#include "daemon/server/methods/reload.h"
#include "daemon/server/methods/subscriptions.h"
#include "daemon/server/methods/waiters.h"
#include "daemon/server/net/connections.h"
#include "daemon/server/net/listeners.h"
#include "daemon/server/net/tls.h"
#include "daemon/server/observer.h"
#include "daemon/server/rpc/lines.h"
#include "daemon/server/rpc/reads.h"
#include "daemon/server/rpc/rpc.h"
#include "daemon/server/statistics.h"
#include "daemon/server/supervision.h"
#include "daemon/server/ticker.h"

#define FAREWELL_SECONDS 1.0 /* for peers to read their last replies */

/* Only this file sees all the parts. Each of them is given the few that it needs. */
struct server {
    struct event_base *base;
    const struct config_source *source;
    struct config *config; /* this and `tls` are those that the daemon began with */
    SSL_CTX *tls;
    struct supervision *supervision;
    struct journal *journal;
    struct reads *reads;
    struct connections *connections;
    struct listeners *listeners;
    struct rpc *rpc;
    struct method_parts parts;
    struct audience audience;
    struct site site;
};

/* Large buffers then go back to the system when freed, so a flood leaves no lasting mark. */
static void tune_allocator(void)
{
    mallopt(M_MMAP_THRESHOLD, 256 * 1024);
    mallopt(M_TRIM_THRESHOLD, 4 * 1024 * 1024);
}

static bool open_database(struct server *server, struct error *error)
{
    struct journal_observer observer = observer_for(&server->audience);
    const struct config *config = server->config;
    server->journal = journal_open(server->base, config->database, config->lease_ms,
                                   &config->planning, &observer, error);
    server->reads = server->journal ? reads_new(server->base, server->journal, error) : NULL;
    return server->reads != NULL;
}

static void make_parts(struct server *server)
{
    struct event_base *base = server->base;
    struct journal *journal = server->journal;
    struct statistics *statistics = server->audience.statistics;
    struct method_parts *parts = &server->parts;
    struct rpc_hooks hooks = dispatch_hooks(parts);
    hooks.begin_http = post_begin;
    server->connections = connections_new(base, server->config);
    server->listeners = listeners_new(base, server->connections);
    listeners_use_tls(server->listeners, server->tls);
    server->rpc = rpc_new(journal, server->reads, &hooks);
    parts->waiters = waiters_new(journal);
    parts->subscriptions = subscriptions_new(base, journal);
    parts->plan_calls = plan_calls_new();
    parts->ticker = ticker_new(base, journal, server->config, plan_calls_review, parts->plan_calls);
    parts->backups = backups_new(base);
    parts->reloader = reloader_new(
        server->source, server->config, server->tls,
        &(struct configured_parts){journal, parts->ticker, server->connections, server->listeners});
    server->site = (struct site){journal, server->reads, statistics, server->connections};
    server->audience =
        (struct audience){statistics,  journal,        parts->ticker,     server->connections,
                          server->rpc, parts->waiters, parts->plan_calls, parts->subscriptions};
}

/* Pending jobs stay pending, and their waiters see the connection close. */
static void wind_down(struct server *server)
{
    listeners_close(server->listeners);
    connections_stop(server->connections);
    ticker_stop(server->parts.ticker);
    journal_stop(server->journal);
    double deadline = clock_steady_seconds() + FAREWELL_SECONDS;
    while (connections_live_count(server->connections)) {
        if (clock_steady_seconds() > deadline)
            connections_each(server->connections, connection_close);
        event_base_loopexit(server->base, &(struct timeval){.tv_usec = 2000});
        event_base_dispatch(server->base);
        plan_calls_review(server->parts.plan_calls);
    }
}

static bool serve(struct server *server, struct error *error)
{
    if (!listeners_open(server->listeners, server->config,
                        (struct service){&lines_protocol, server->rpc},
                        (struct service){&http_protocol, &server->site}, error))
        return false;
    log_info("admitd " ADMIT_VERSION " is ready, with %s",
             store_name(journal_store(server->journal)));
    supervision_announce_ready(server->supervision, server->journal, server->parts.reloader);
    bool served = event_base_dispatch(server->base) == 0 ||
                  fail(error, ERROR_SYSTEM, "the event loop failed");
    supervision_announce_stopping(server->supervision);
    wind_down(server);
    log_info("stopped");
    return served;
}

/* The journal goes before the parts that it may still tell of a last commit. */
static void free_parts(struct server *server)
{
    backups_free(server->parts.backups);
    reads_free(server->reads);
    journal_close(server->journal);
    ticker_free(server->parts.ticker);
    reloader_free(server->parts.reloader);
    subscriptions_free(server->parts.subscriptions);
    plan_calls_free(server->parts.plan_calls);
    waiters_free(server->parts.waiters);
    rpc_free(server->rpc);
    listeners_free(server->listeners);
    connections_free(server->connections);
}

/* The database comes first: a second daemon must be refused before it touches any socket. */
bool server_run(const struct config_source *source, struct config *config, struct error *error)
{
    struct server server = {.base = must_have(event_base_new()),
                            .source = source,
                            .config = config,
                            .parts.started = clock_steady_seconds(),
                            .audience.statistics = xcalloc(1, sizeof(struct statistics))};
    bool served = false;
    server.supervision = supervision_new(server.base);
    tune_allocator();
    if (tls_load(config, &server.tls, error) && open_database(&server, error)) {
        make_parts(&server);
        served = serve(&server, error);
        free_parts(&server);
    } else if (server.journal) {
        journal_close(server.journal);
    }
    statistics_free(server.audience.statistics);
    supervision_free(server.supervision);
    SSL_CTX_free(server.tls);
    config_free(config);
    event_base_free(server.base);
    return served;
}
