#include "daemon/server/methods/dispatch.h"

#include <string.h>

#include "common/base/alloc.h"
#include "daemon/server/methods/backups.h"
#include "daemon/server/methods/methods.h"
#include "daemon/server/methods/subscriptions.h"
#include "daemon/server/methods/waiters.h"
#include "daemon/server/ticker.h"

enum needs {
    NEEDS_NOTHING,
    NEEDS_READING, /* a planner that equals the database */
    NEEDS_WRITING,
};

enum part {
    NO_PART,
    WAITERS,
    SUBSCRIPTIONS,
    PLAN_CALLS,
    TICKER,
    RELOADER,
    BACKUPS,
    STARTED,
};

static method method_auth;

#define TAKES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define JOB_NAME "job", "key", "client"

static const struct method_entry {
    const char *name;
    method *serve;
    enum role least_role;
    enum needs needs;
    enum part part;
    const char *const *params; /* NULL if the method checks them as it reads a job */
} methods[] = {
    {"submit", method_submit, ROLE_CLIENT, NEEDS_READING, WAITERS, NULL},
    {"quote", method_quote, ROLE_OBSERVER, NEEDS_READING, NO_PART, NULL},
    {"get", method_get, ROLE_OBSERVER, NEEDS_READING, NO_PART, TAKES(JOB_NAME)},
    {"wait", method_wait, ROLE_OBSERVER, NEEDS_READING, WAITERS, TAKES(JOB_NAME, "until")},
    {"start", method_start, ROLE_CLIENT, NEEDS_WRITING, NO_PART, TAKES(JOB_NAME)},
    {"keepalive", method_keepalive, ROLE_CLIENT, NEEDS_READING, NO_PART, TAKES(JOB_NAME)},
    {"cancel", method_cancel, ROLE_CLIENT, NEEDS_WRITING, NO_PART, TAKES(JOB_NAME)},
    {"finish", method_finish, ROLE_CLIENT, NEEDS_WRITING, NO_PART, TAKES(JOB_NAME)},
    {"modify", method_modify, ROLE_CLIENT, NEEDS_WRITING, NO_PART, NULL},
    {"list", method_list, ROLE_OBSERVER, NEEDS_READING, NO_PART,
     TAKES("state", "pool", "client", "from", "to", "newest_first", "limit", "cursor",
           "key_prefix")},
    {"status", method_status, ROLE_OBSERVER, NEEDS_NOTHING, STARTED, TAKES(NULL)},
    {"windows", method_windows, ROLE_OBSERVER, NEEDS_READING, NO_PART,
     TAKES("pool", "window", "limit")},
    {"availability", method_availability, ROLE_OBSERVER, NEEDS_READING, NO_PART,
     TAKES("pool", "from", "to", "limit")},
    {"subscribe", method_subscribe, ROLE_OBSERVER, NEEDS_READING, SUBSCRIPTIONS,
     TAKES("pool", "job", "types", "since")},
    {"auth", method_auth, ROLE_NONE, NEEDS_NOTHING, NO_PART, TAKES("token")},
    {"plan", method_plan, ROLE_OPERATOR, NEEDS_WRITING, PLAN_CALLS, TAKES("pool")},
    {"capacity", method_capacity, ROLE_OPERATOR, NEEDS_WRITING, TICKER,
     TAKES("pool", "capacity", "from", "until", "force", "dry_run")},
    {"reload", method_reload, ROLE_OPERATOR, NEEDS_NOTHING, RELOADER, TAKES("force")},
    {"backup", method_backup, ROLE_OPERATOR, NEEDS_NOTHING, BACKUPS, TAKES(NULL)},
    {"backup_read", method_backup_read, ROLE_OPERATOR, NEEDS_NOTHING, NO_PART, TAKES("offset")},
};

static bool method_auth(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)now_ms;
    struct session *session = call->session;
    struct credentials credentials = session->credentials;
    const char *token = NULL;
    if (!json_get_text(params, "token", &token, error))
        return false;
    if (!token)
        return fail_field(error, "token", "missing");
    credentials_set_token(&credentials, token);
    if (!session_identify(session, &credentials, error))
        return false;
    struct json_writer *result = call_result(call);
    json_put_text(result, "client", session->identity.client);
    json_put_text(result, "role", role_names[session->identity.role]);
    call_answer(call);
    return true;
}

static bool check_role(const struct method_entry *entry, enum role role, struct error *error)
{
    if (role >= entry->least_role)
        return true;
    if (role == ROLE_NONE)
        return fail(error, ERROR_FORBIDDEN, "authenticate first: send auth with your token");
    if (entry->least_role == ROLE_OPERATOR)
        return fail(error, ERROR_FORBIDDEN,
                    "%s is for operators: use an operator's token, or the Unix socket as root or "
                    "as the daemon's user",
                    entry->name);
    return fail(error, ERROR_FORBIDDEN, "an observer may not %s", entry->name);
}

static bool check_storage(const struct journal *journal, enum needs needs, struct error *error)
{
    return needs == NEEDS_NOTHING ||
           (needs == NEEDS_READING && journal_state(journal) == JOURNAL_READ_ONLY) ||
           journal_is_writable(journal, error);
}

static void *part_of(struct method_parts *parts, enum part part)
{
    void *const all[] = {[WAITERS] = parts->waiters,       [SUBSCRIPTIONS] = parts->subscriptions,
                         [PLAN_CALLS] = parts->plan_calls, [TICKER] = parts->ticker,
                         [RELOADER] = parts->reloader,     [BACKUPS] = parts->backups,
                         [STARTED] = &parts->started};
    return all[part];
}

static bool dispatch(void *context, struct call *call, const char *name, json_object *params,
                     int64_t now_ms, struct error *error)
{
    struct method_parts *parts = context;
    const struct method_entry *entry = methods;
    while (entry < methods + COUNT_OF(methods) && strcmp(entry->name, name) != 0)
        entry++;
    if (entry == methods + COUNT_OF(methods))
        return fail(error, ERROR_UNKNOWN_METHOD, "there is no method \"%.40s\"", name);
    if (!check_role(entry, call->session->identity.role, error) ||
        (entry->params && !json_check_members(params, entry->params, NULL, error)) ||
        !check_storage(call_journal(call), entry->needs, error))
        return false;
    if (entry->serve == method_subscribe && call->session->post)
        return fail(error, ERROR_INVALID_REQUEST,
                    "an HTTP response cannot carry events; send subscribe as a line to the same "
                    "port, or use admitctl watch");
    if (entry->least_role >= ROLE_CLIENT || entry->serve == method_wait)
        ticker_poke(parts->ticker);
    call->part = part_of(parts, entry->part);
    return entry->serve(call, params, now_ms, error);
}

static void poke_ticker(void *context)
{
    ticker_poke(((struct method_parts *)context)->ticker);
}

static void feed_subscribers(void *context)
{
    subscriptions_feed(((struct method_parts *)context)->subscriptions);
}

static void end_session(void *context, struct session *session)
{
    waiters_abandon(((struct method_parts *)context)->waiters, session);
    subscription_end(session);
    backup_end(session);
}

struct rpc_hooks dispatch_hooks(struct method_parts *parts)
{
    return (struct rpc_hooks){parts, dispatch, poke_ticker, feed_subscribers, end_session, NULL};
}
