/* The file is read into a fresh config, which replaces the old one wholly or not at all. */
#include "daemon/server/methods/reload.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/journal/journal.h"
#include "daemon/runtime/log.h"
#include "daemon/server/methods/methods.h"
#include "daemon/server/methods/replanning.h"
#include "daemon/server/net/connections.h"
#include "daemon/server/net/listeners.h"
#include "daemon/server/net/tls.h"
#include "daemon/server/ticker.h"

struct reload {
    struct server *server;
    struct call *call; /* NULL for a signal */
    bool force;
    struct config *config; /* the new one and, once they are swapped, the old */
    SSL_CTX *tls;
    struct json_writer restart_needed;
};

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_words(const struct words *a, const struct words *b)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++)
        same = same_text(a->items[i], b->items[i]);
    return same;
}

static void note_restart(struct reload *reload, const char *setting, bool same)
{
    if (same)
        return;
    log_warning("the change to %s takes effect only after a restart", setting);
    json_put_text(&reload->restart_needed, NULL, setting);
}

static void note_restarts(struct reload *reload)
{
    const struct config *first = reload->server->first_config;
    const struct config *new = reload->server->config;
    json_open_array(&reload->restart_needed, NULL);
    note_restart(reload, "database", same_text(first->database, new->database));
    note_restart(reload, "lease", first->lease_ms == new->lease_ms);
    note_restart(reload, "listen", same_words(&first->listen, &new->listen));
    note_restart(reload, "socket", same_text(first->socket, new->socket));
    note_restart(reload, "http", same_words(&first->http, &new->http));
    json_close_array(&reload->restart_needed);
}

static void tell_connection(struct connection *connection)
{
    connection->protocol->reloaded(connection);
    connection_wake(connection);
}

static void conclude(struct reload *reload, const struct error *error)
{
    struct server *server = reload->server;
    if (error) {
        log_error("the configuration was not reloaded: %s", error->message);
        if (reload->call)
            call_fail(reload->call, error);
    } else {
        log_info("reloaded %s", server->source->path);
        note_restarts(reload);
        if (reload->call) {
            json_put_raw(call_result(reload->call), "restart_needed",
                         reload->restart_needed.text.data);
            call_answer(reload->call);
        }
    }
    connections_each(server->connections, tell_connection);
    if (reload->config != server->first_config)
        config_free(reload->config);
    SSL_CTX_free(reload->tls);
    json_writer_free(&reload->restart_needed);
    free(reload);
    server->reloading = false;
    if (server->reload_again && !server->stopping)
        reload_now(server);
}

static void swap_configs(struct reload *reload)
{
    struct server *server = reload->server;
    struct config *config = server->config;
    SSL_CTX *tls = server->tls;
    server->config = reload->config;
    server->tls = reload->tls;
    reload->config = config;
    reload->tls = tls;
    journal_use_settings(server->journal, &server->config->planning);
}

/* After a failed commit the planner is restored from the database, which suits the old config. */
static void on_stored(void *context, bool stored)
{
    struct error error;
    journal_fail_unstored(&error);
    if (!stored)
        swap_configs(context);
    conclude(context, stored ? NULL : &error);
}

/* For a forced reload this follows the replan in the same turn, so one commit holds all of it. */
static void apply(void *context, const struct error *failure)
{
    struct reload *reload = context;
    struct server *server = reload->server;
    struct planner *planner = journal_planner(server->journal);
    struct error error;
    if (failure) {
        conclude(reload, failure);
        return;
    }
    if (reload->force)
        planner_evict(planner, &reload->config->planning, planner_now_ms(planner));
    if (!planner_configure(planner, &reload->config->planning, planner_now_ms(planner), &error)) {
        conclude(reload, &error);
        return;
    }
    swap_configs(reload);
    ticker_poke(server->ticker);
    journal_after(server->journal, JOURNAL_EVERYTHING, on_stored, reload);
}

static void replan_and_apply(struct reload *reload, int64_t now_ms)
{
    struct pool_change *changes = NULL;
    size_t count = reload->force ? planner_changes_for(journal_planner(reload->server->journal),
                                                       &reload->config->planning, now_ms, &changes)
                                 : 0;
    if (count)
        replanning_start(
            &(struct replanning){.server = reload->server, .context = reload, .done = apply},
            changes, count, now_ms);
    else
        apply(reload, NULL);
    free(changes);
}

static void begin(struct server *server, struct call *call, bool force)
{
    struct reload *reload = xcalloc(1, sizeof *reload);
    struct error error;
    *reload = (struct reload){.server = server, .call = call, .force = force};
    int64_t now_ms = journal_now_ms(server->journal);
    server->reloading = true;
    server->reload_again = false;
    if (!server->source->path)
        fail(&error, ERROR_INVALID_CONFIG, "the daemon was started without --config");
    else if (!journal_is_leader(server->journal) || journal_is_writable(server->journal, &error))
        reload->config = config_load(server->source, &error);
    if (!reload->config || !listeners_suit(server->listeners, reload->config, &error) ||
        !tls_load(reload->config, &reload->tls, &error)) {
        conclude(reload, &error);
    } else if (journal_is_leader(server->journal)) {
        replan_and_apply(reload, now_ms);
    } else {
        /* A standby has no plan. It checks its settings against the promises when it takes over. */
        swap_configs(reload);
        conclude(reload, NULL);
    }
}

void reload_now(struct server *server)
{
    if (server->reloading)
        server->reload_again = true;
    else
        begin(server, NULL, false);
}

bool method_reload(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)now_ms;
    bool force = false;
    if (!json_get_bool(params, "force", &force, error))
        return false;
    if (call_server(call)->reloading)
        return fail(error, ERROR_OVERLOADED, "another reload is under way; try again");
    begin(call_server(call), call, force);
    return true;
}
