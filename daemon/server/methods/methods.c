#include "daemon/server/methods/methods.h"

#include <string.h>

#include "common/base/alloc.h"
#include "daemon/journal/journal.h"
#include "daemon/server/ticker.h"

enum needs {
    NEEDS_NOTHING,
    NEEDS_READING, /* a planner that equals the database */
    NEEDS_WRITING,
};

static method method_auth;

#define TAKES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define JOB_NAME "job", "key", "client"

static const struct method_entry {
    const char *name;
    method *serve;
    enum role least_role;
    enum needs needs;
    const char *const *params; /* NULL if the method checks them as it reads a job */
} methods[] = {
    {"submit", method_submit, ROLE_CLIENT, NEEDS_READING, NULL},
    {"quote", method_quote, ROLE_OBSERVER, NEEDS_READING, NULL},
    {"get", method_get, ROLE_OBSERVER, NEEDS_READING, TAKES(JOB_NAME)},
    {"wait", method_wait, ROLE_OBSERVER, NEEDS_READING, TAKES(JOB_NAME, "until")},
    {"start", method_start, ROLE_CLIENT, NEEDS_WRITING, TAKES(JOB_NAME)},
    {"keepalive", method_keepalive, ROLE_CLIENT, NEEDS_READING, TAKES(JOB_NAME)},
    {"cancel", method_cancel, ROLE_CLIENT, NEEDS_WRITING, TAKES(JOB_NAME)},
    {"finish", method_finish, ROLE_CLIENT, NEEDS_WRITING, TAKES(JOB_NAME)},
    {"modify", method_modify, ROLE_CLIENT, NEEDS_WRITING, NULL},
    {"list", method_list, ROLE_OBSERVER, NEEDS_READING,
     TAKES("state", "pool", "client", "from", "to", "newest_first", "limit", "cursor",
           "key_prefix")},
    {"status", method_status, ROLE_OBSERVER, NEEDS_NOTHING, TAKES(NULL)},
    {"windows", method_windows, ROLE_OBSERVER, NEEDS_READING, TAKES("pool", "window", "limit")},
    {"availability", method_availability, ROLE_OBSERVER, NEEDS_READING,
     TAKES("pool", "from", "to", "limit")},
    {"subscribe", method_subscribe, ROLE_OBSERVER, NEEDS_READING,
     TAKES("pool", "job", "types", "since")},
    {"auth", method_auth, ROLE_NONE, NEEDS_NOTHING, TAKES("token")},
    {"plan", method_plan, ROLE_OPERATOR, NEEDS_WRITING, TAKES("pool")},
    {"capacity", method_capacity, ROLE_OPERATOR, NEEDS_WRITING,
     TAKES("pool", "capacity", "from", "until", "force", "dry_run")},
    {"reload", method_reload, ROLE_OPERATOR, NEEDS_NOTHING, TAKES("force")},
    {"backup", method_backup, ROLE_OPERATOR, NEEDS_NOTHING, TAKES(NULL)},
    {"backup_read", method_backup_read, ROLE_OPERATOR, NEEDS_NOTHING, TAKES("offset")},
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

bool methods_dispatch(struct call *call, const char *name, json_object *params, int64_t now_ms,
                      struct error *error)
{
    struct server *server = call_server(call);
    const struct method_entry *entry = methods;
    while (entry < methods + COUNT_OF(methods) && strcmp(entry->name, name) != 0)
        entry++;
    if (entry == methods + COUNT_OF(methods))
        return fail(error, ERROR_UNKNOWN_METHOD, "there is no method \"%.40s\"", name);
    if (!check_role(entry, call->session->identity.role, error) ||
        (entry->params && !json_check_members(params, entry->params, NULL, error)) ||
        !check_storage(server->journal, entry->needs, error))
        return false;
    if (entry->serve == method_subscribe && call->session->post)
        return fail(error, ERROR_INVALID_REQUEST,
                    "an HTTP response cannot carry events; send subscribe as a line to the same "
                    "port, or use admitctl watch");
    if (entry->least_role >= ROLE_CLIENT || entry->serve == method_wait)
        ticker_poke(server->ticker);
    return entry->serve(call, params, now_ms, error);
}
