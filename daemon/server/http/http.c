#include "daemon/server/http/http.h"

#include <string.h>

#include "common/base/alloc.h"
#include "daemon/journal/journal.h"
#include "daemon/server/http/head.h"
#include "daemon/server/http/page_state.h"

#define PLAIN "text/plain; charset=utf-8"

static void respond_plainly(struct connection *connection, const char *status, const char *message)
{
    struct buffer text = {0};
    buffer_printf(&text, "%s\n", message);
    http_respond(connection, status, PLAIN, text.data, text.length);
    buffer_free(&text);
}

static void write_refusal(struct buffer *text, const struct error *error)
{
    const char *status = "503 Service Unavailable";
    const char *message = error->message;
    if (error->code == ERROR_TOO_LARGE) {
        status = "431 Request Header Fields Too Large";
    } else if (error->code == ERROR_UNAUTHENTICATED) {
        status = "408 Request Timeout";
        message = "the request did not arrive in time (auth_timeout)";
    }
    http_write_head(text, &(struct http_response){status, PLAIN, .length = strlen(message) + 1});
    buffer_printf(text, "%s\n", message);
}

static void serve_metrics(struct connection *connection, int64_t now_ms)
{
    struct buffer text = {0};
    metrics_write(&text, connection->context, now_ms);
    http_respond(connection, "200 OK", "text/plain; version=0.0.4; charset=utf-8", text.data,
                 text.length);
    buffer_free(&text);
}

/* Totals are open to this machine. A job is shown only to those who could `get` it. */
static void serve_data(struct connection *connection, const struct http_head *head,
                       const char *query, int64_t now_ms)
{
    struct identity identity = access_identify(connection_config(connection), &head->credentials);
    struct error error;
    if (identity.role == ROLE_NONE && (head->credentials.has_token || !connection->is_local))
        respond_plainly(connection, "401 Unauthorized", "send a client's token as a bearer token");
    else if (!connection_join(connection, access_tenant(&identity), &error))
        connection_refuse(connection, &error);
    else if (strcmp(head->path, "/metrics") == 0)
        serve_metrics(connection, now_ms);
    else if (!page_state_respond(connection, &identity, query, now_ms, &error))
        respond_plainly(connection, "400 Bad Request", error.message);
}

static void serve_check(struct connection *connection, bool passes, const char *yes, const char *no)
{
    respond_plainly(connection, passes ? "200 OK" : "503 Service Unavailable", passes ? yes : no);
}

static void route(struct connection *connection, struct http_head *head, int64_t now_ms)
{
    char *query = strchrnul(head->path, '?');
    if (*query)
        *query++ = '\0';
    const struct http_refusal *refusal = http_head_check_host(head, connection_config(connection));
    const struct asset *asset = asset_at(head->path);
    const struct journal *journal = ((struct site *)connection->context)->journal;
    if (refusal)
        respond_plainly(connection, refusal->status, refusal->message);
    else if (strcmp(head->method, "GET") != 0 && strcmp(head->method, "HEAD") != 0)
        respond_plainly(connection, "405 Method Not Allowed",
                        "this port is read-only; JSON-RPC is served at the listen address");
    else if (asset)
        http_respond(connection, "200 OK", asset->type, asset->text, strlen(asset->text));
    else if (strcmp(head->path, "/healthz") == 0)
        serve_check(connection, journal_is_healthy(journal), "ok", "storage failed");
    else if (strcmp(head->path, "/leader") == 0)
        serve_check(connection, journal_state(journal) == JOURNAL_READY, "leader",
                    journal_is_healthy(journal) ? "standby" : "storage failed");
    else if (strcmp(head->path, "/metrics") == 0 || strcmp(head->path, "/state.json") == 0)
        serve_data(connection, head, query, now_ms);
    else
        respond_plainly(connection, "404 Not Found", "not found");
}

static enum step_result step(struct connection *connection)
{
    struct http_head *head = connection->state;
    struct journal *journal = ((struct site *)connection->context)->journal;
    size_t length = 0;
    if (head->is_complete)
        return STEP_BLOCKED;
    if (!connection_has_line(connection))
        return STEP_NEEDS_INPUT;
    int64_t now_ms = journal_now_ms(journal);
    if (journal_state(journal) == JOURNAL_RESTORING)
        return STEP_BLOCKED;
    const char *line = input_take_line(&connection->input, &length);
    const struct http_refusal *refusal = http_head_add_line(head, line, length);
    if (refusal && head->lines == 1)
        respond_plainly(connection, refusal->status,
                        "this port takes HTTP; JSON-RPC is served at the listen address");
    else if (refusal)
        respond_plainly(connection, refusal->status, refusal->message);
    else if (head->is_complete)
        route(connection, head, now_ms);
    return STEP_TAKEN;
}

static void open_exchange(struct connection *connection)
{
    struct http_head head = {.credentials.user = -1};
    struct error error;
    connection->state = xcopy(&head, 1, sizeof head);
    struct identity identity = access_identify(connection_config(connection), &head.credentials);
    if (connection_join(connection, access_tenant(&identity), &error))
        connection_start_timeout(connection);
}

const struct protocol http_protocol = {
    .opened = open_exchange, .step = step, .refuse = write_refusal};
