#include "daemon/server/methods/reload.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/runtime/log.h"
#include "daemon/server/methods/methods.h"
#include "daemon/server/methods/replanning.h"
#include "daemon/server/net/tls.h"

struct settings {
    struct config *config;
    SSL_CTX *tls; /* NULL without TLS */
};

struct reloader {
    const struct config_source *source;
    struct configured_parts parts;
    struct settings first; /* by which the sockets and the database were opened */
    struct settings in_force;
    bool is_busy;
    bool is_wanted_again; /* a signal came while it was busy */
};

struct reload {
    struct reloader *reloader;
    struct call *call; /* NULL for a signal */
    bool force;
    struct settings settings; /* the new ones and, once they are swapped, the old */
    struct json_writer restart_needed;
};

struct reloader *reloader_new(const struct config_source *source, struct config *first_config,
                              SSL_CTX *first_tls, const struct configured_parts *parts)
{
    struct settings first = {first_config, first_tls};
    struct reloader reloader = {
        .source = source, .parts = *parts, .first = first, .in_force = first};
    return xcopy(&reloader, 1, sizeof reloader);
}

static void free_unless_first(const struct reloader *reloader, struct settings settings)
{
    if (settings.config == reloader->first.config)
        return;
    config_free(settings.config);
    SSL_CTX_free(settings.tls);
}

void reloader_free(struct reloader *reloader)
{
    free_unless_first(reloader, reloader->in_force);
    free(reloader);
}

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
    const struct config *first = reload->reloader->first.config;
    const struct config *new = reload->reloader->in_force.config;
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
    if (connection->protocol->reloaded)
        connection->protocol->reloaded(connection);
    connection_wake(connection);
}

static void conclude(struct reload *reload, const struct error *error)
{
    struct reloader *reloader = reload->reloader;
    if (error) {
        log_error("the configuration was not reloaded: %s", error->message);
        if (reload->call)
            call_fail(reload->call, error);
    } else {
        log_info("reloaded %s", reloader->source->path);
        note_restarts(reload);
        if (reload->call) {
            json_put_raw(call_result(reload->call), "restart_needed",
                         reload->restart_needed.text.data);
            call_answer(reload->call);
        }
    }
    connections_each(reloader->parts.connections, tell_connection);
    free_unless_first(reloader, reload->settings);
    json_writer_free(&reload->restart_needed);
    free(reload);
    reloader->is_busy = false;
    if (reloader->is_wanted_again && !ticker_is_stopped(reloader->parts.ticker))
        reload_now(reloader);
}

static void swap_settings(struct reload *reload)
{
    struct reloader *reloader = reload->reloader;
    struct settings new = reload->settings;
    reload->settings = reloader->in_force;
    reloader->in_force = new;
    journal_use_settings(reloader->parts.journal, &new.config->planning);
    ticker_use_config(reloader->parts.ticker, new.config);
    connections_use_config(reloader->parts.connections, new.config);
    listeners_use_tls(reloader->parts.listeners, new.tls);
}

/* After a failed commit the planner is restored from the database, which suits the old config. */
static void on_stored(void *context, bool stored)
{
    struct error error;
    journal_fail_unstored(&error);
    if (!stored)
        swap_settings(context);
    conclude(context, stored ? NULL : &error);
}

/* For a forced reload this follows the replan in the same turn, so one commit holds all of it. */
static void apply(void *context, const struct error *failure)
{
    struct reload *reload = context;
    struct reloader *reloader = reload->reloader;
    struct planner *planner = journal_planner(reloader->parts.journal);
    struct error error;
    if (failure) {
        conclude(reload, failure);
        return;
    }
    if (reload->force)
        planner_evict(planner, &reload->settings.config->planning, planner_now_ms(planner));
    if (!planner_configure(planner, &reload->settings.config->planning, planner_now_ms(planner),
                           &error)) {
        conclude(reload, &error);
        return;
    }
    swap_settings(reload);
    ticker_poke(reloader->parts.ticker);
    journal_after(reloader->parts.journal, JOURNAL_EVERYTHING, on_stored, reload);
}

static void replan_and_apply(struct reload *reload, int64_t now_ms)
{
    struct pool_change *changes = NULL;
    size_t count = reload->force
                       ? planner_changes_for(journal_planner(reload->reloader->parts.journal),
                                             &reload->settings.config->planning, now_ms, &changes)
                       : 0;
    if (count)
        replanning_start(&(struct replanning){.journal = reload->reloader->parts.journal,
                                              .ticker = reload->reloader->parts.ticker,
                                              .context = reload,
                                              .done = apply},
                         changes, count, now_ms);
    else
        apply(reload, NULL);
    free(changes);
}

static void begin(struct reloader *reloader, struct call *call, bool force)
{
    struct reload *reload = xcalloc(1, sizeof *reload);
    struct error error;
    *reload = (struct reload){.reloader = reloader, .call = call, .force = force};
    int64_t now_ms = journal_now_ms(reloader->parts.journal);
    reloader->is_busy = true;
    reloader->is_wanted_again = false;
    if (!reloader->source->path)
        fail(&error, ERROR_INVALID_CONFIG, "the daemon was started without --config");
    else if (!journal_is_leader(reloader->parts.journal) ||
             journal_is_writable(reloader->parts.journal, &error))
        reload->settings.config = config_load(reloader->source, &error);
    if (!reload->settings.config ||
        !listeners_suit(reloader->parts.listeners, reload->settings.config, &error) ||
        !tls_load(reload->settings.config, &reload->settings.tls, &error)) {
        conclude(reload, &error);
    } else if (journal_is_leader(reloader->parts.journal)) {
        replan_and_apply(reload, now_ms);
    } else {
        /* A standby has no plan. It checks its settings against the promises when it takes over. */
        swap_settings(reload);
        conclude(reload, NULL);
    }
}

void reload_now(struct reloader *reloader)
{
    if (reloader->is_busy)
        reloader->is_wanted_again = true;
    else
        begin(reloader, NULL, false);
}

bool method_reload(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)now_ms;
    bool force = false;
    if (!json_get_bool(params, "force", &force, error))
        return false;
    if (((struct reloader *)call->part)->is_busy)
        return fail(error, ERROR_OVERLOADED, "another reload is under way; try again");
    begin(call->part, call, force);
    return true;
}
