/* Putting the daemon's parts together, and taking them apart again. */
#include "daemon/server/server.h"

#include <malloc.h>

#include "common/base/clock.h"
#include "common/version.h"
#include "daemon/runtime/log.h"
#include "daemon/runtime/loop.h"
#include "daemon/server/methods/backups.h"
#include "daemon/server/methods/method_plan.h"
#include "daemon/server/methods/reads.h"
#include "daemon/server/methods/subscriptions.h"
#include "daemon/server/methods/waiters.h"
#include "daemon/server/net/connections.h"
#include "daemon/server/net/listeners.h"
#include "daemon/server/net/tls.h"
#include "daemon/server/observer.h"
#include "daemon/server/rpc/rpc.h"
#include "daemon/server/statistics.h"
#include "daemon/server/supervision.h"
#include "daemon/server/ticker.h"

#define FAREWELL_SECONDS 1.0 /* for peers to read their last replies */

/* Large buffers then go back to the system when freed, so a flood leaves no lasting mark. */
static void tune_allocator(void)
{
    mallopt(M_MMAP_THRESHOLD, 256 * 1024);
    mallopt(M_TRIM_THRESHOLD, 4 * 1024 * 1024);
}

static void make_parts(struct server *server)
{
    server->connections = connections_new();
    server->rpc = rpc_new();
    server->waiters = waiters_new(server);
    server->plan_calls = plan_calls_new(server);
    server->subscriptions = subscriptions_new(server);
    server->backups = backups_new(server);
    server->statistics = xcalloc(1, sizeof *server->statistics);
    server->ticker = ticker_new(server);
}

/* The database comes first: a second daemon must be refused before it touches any socket. */
static bool open_resources(struct server *server, struct error *error)
{
    struct journal_observer observer = observer_for(server);
    const struct config *config = server->config;
    if (!tls_load(config, &server->tls, error))
        return false;
    server->journal = journal_open(server->base, config->database, config->lease_ms,
                                   &config->planning, &observer, error);
    server->reads = server->journal ? reads_new(server, error) : NULL;
    server->listeners = server->reads ? listeners_open(server, error) : NULL;
    return server->listeners != NULL;
}

static void run_briefly(struct server *server)
{
    event_base_loopexit(server->base, &(struct timeval){.tv_usec = 2000});
    event_base_dispatch(server->base);
}

/* Pending jobs stay pending, and their waiters see the connection close. */
static void wind_down(struct server *server)
{
    server->stopping = true;
    listeners_close(server->listeners);
    connections_each(server->connections, connection_finish);
    ticker_stop(server->ticker);
    plan_calls_review(server->plan_calls);
    journal_stop(server->journal);
    double deadline = clock_steady_seconds() + FAREWELL_SECONDS;
    while (connections_live_count(server->connections)) {
        if (clock_steady_seconds() > deadline)
            connections_each(server->connections, connection_close);
        run_briefly(server);
    }
}

static void free_parts(struct server *server)
{
    ticker_free(server->ticker);
    backups_free(server->backups);
    reads_free(server->reads);
    if (server->journal)
        journal_close(server->journal);
    statistics_free(server->statistics);
    subscriptions_free(server->subscriptions);
    plan_calls_free(server->plan_calls);
    waiters_free(server->waiters);
    rpc_free(server->rpc);
    connections_free(server->connections);
    SSL_CTX_free(server->tls);
    if (server->config != server->first_config)
        config_free(server->config);
    config_free(server->first_config);
}

bool server_run(const struct config_source *source, struct config *config, struct error *error)
{
    struct server server = {.base = must_have(event_base_new()),
                            .source = source,
                            .config = config,
                            .first_config = config,
                            .started = clock_steady_seconds()};
    struct supervision *supervision = supervision_new(&server);
    tune_allocator();
    make_parts(&server);
    bool served = open_resources(&server, error);
    if (served) {
        log_info("admitd " ADMIT_VERSION " is ready, with %s",
                 store_name(journal_store(server.journal)));
        supervision_announce_ready(supervision);
        served = event_base_dispatch(server.base) == 0 ||
                 fail(error, ERROR_SYSTEM, "the event loop failed");
        supervision_announce_stopping(supervision);
        wind_down(&server);
        log_info("stopped");
    }
    free_parts(&server);
    supervision_free(supervision);
    event_base_free(server.base);
    return served;
}
