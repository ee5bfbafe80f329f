#include "daemon/server/http/http.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/text_file.h"
#include "common/text/units.h"
#include "daemon/config/address.h"
#include "daemon/journal/journal.h"

#define PLAIN "text/plain; charset=utf-8"
#define TOO_LARGE "431 Request Header Fields Too Large"

enum {
    MOST_HEADERS = 100,
    FIELD_SIZE = 256,
};

struct exchange {
    int lines;
    char method[8];
    char path[FIELD_SIZE];
    char host[FIELD_SIZE];
    int host_count;
    bool is_complete;
    struct credentials credentials;
};

static void write_head(struct buffer *text, const char *status, const char *type, size_t length)
{
    buffer_printf(text,
                  "HTTP/1.1 %s\r\nContent-Type: %s\r\nContent-Length: %zu\r\nConnection: close\r\n"
                  "Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n"
                  "Cross-Origin-Resource-Policy: same-origin\r\n"
                  "Content-Security-Policy: default-src 'none'; script-src 'self'; "
                  "style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; "
                  "form-action 'none'; frame-ancestors 'none'\r\n%s%s\r\n",
                  status, type, length,
                  strncmp(status, "401", 3) == 0 ? "WWW-Authenticate: Bearer\r\n" : "",
                  strncmp(status, "405", 3) == 0 ? "Allow: GET, HEAD\r\n" : "");
}

void http_respond(struct connection *connection, const char *status, const char *type,
                  const char *body, size_t length)
{
    const struct exchange *exchange = connection->state;
    struct buffer text = {0};
    write_head(&text, status, type, length);
    if (strcmp(exchange->method, "HEAD") != 0)
        buffer_add(&text, body, length);
    connection_send(connection, text.data, text.length);
    buffer_free(&text);
    connection_finish(connection);
}

static void respond_plainly(struct connection *connection, const char *status, const char *text)
{
    http_respond(connection, status, PLAIN, text, strlen(text));
}

static void write_refusal(struct buffer *text, const struct error *error)
{
    const char *status = "503 Service Unavailable";
    const char *message = error->message;
    if (error->code == ERROR_TOO_LARGE) {
        status = TOO_LARGE;
    } else if (error->code == ERROR_UNAUTHENTICATED) {
        status = "408 Request Timeout";
        message = "the request did not arrive in time (auth_timeout)";
    }
    write_head(text, status, PLAIN, strlen(message) + 1);
    buffer_printf(text, "%s\n", message);
}

static bool is_listed(const char *host, const struct words *names, bool with_ports)
{
    struct address address;
    struct error error;
    for (size_t i = 0; i < names->count; i++)
        if (with_ports ? address_parse(names->items[i], &address, &error) &&
                             strcasecmp(host, address.host) == 0
                       : strcasecmp(host, names->items[i]) == 0)
            return true;
    return false;
}

/* A stranger's name that resolves to this machine would let their pages read ours. */
static bool host_is_ours(const struct config *config, const char *header)
{
    struct address address;
    struct error error;
    unsigned char ip[sizeof(struct in6_addr)];
    char with_port[FIELD_SIZE + 4];
    snprintf(with_port, sizeof with_port, "%s:80", header);
    if (!address_parse(header, &address, &error) && !address_parse(with_port, &address, &error))
        return false;
    return inet_pton(AF_INET, address.host, ip) == 1 ||
           inet_pton(AF_INET6, address.host, ip) == 1 ||
           strcasecmp(address.host, "localhost") == 0 ||
           is_listed(address.host, &config->http, true) ||
           is_listed(address.host, &config->http_hosts, false);
}

static void serve_metrics(struct connection *connection, int64_t now_ms)
{
    struct buffer text = {0};
    metrics_write(&text, connection->server, now_ms);
    http_respond(connection, "200 OK", "text/plain; version=0.0.4; charset=utf-8", text.data,
                 text.length);
    buffer_free(&text);
}

static void serve_state(struct connection *connection, const struct identity *identity,
                        const char *query, int64_t now_ms)
{
    struct error error;
    int64_t span = 0;
    if (strncmp(query, "span=", 5) == 0 && !integer_parse(query + 5, 0, TIME_MAX, &span, &error))
        respond_plainly(connection, "400 Bad Request", "span must be a number of seconds\n");
    else
        page_state_respond(connection, identity, span, now_ms);
}

/* Totals are open to this machine; details of jobs only ever to those whom the protocol allows. */
static void serve_data(struct connection *connection, struct exchange *exchange, const char *query,
                       int64_t now_ms)
{
    struct identity identity = access_identify(connection->server->config, &exchange->credentials);
    if (identity.role == ROLE_NONE && (exchange->credentials.has_token || !connection->is_local))
        respond_plainly(connection, "401 Unauthorized",
                        "send a client's token as a bearer token\n");
    else if (strcmp(exchange->path, "/metrics") == 0)
        serve_metrics(connection, now_ms);
    else
        serve_state(connection, &identity, query, now_ms);
}

static void route(struct connection *connection, struct exchange *exchange, int64_t now_ms)
{
    char *query = strchrnul(exchange->path, '?');
    if (*query)
        *query++ = '\0';
    const struct asset *asset = asset_at(exchange->path);
    bool healthy = journal_state(connection->server->journal) == JOURNAL_READY;
    if (exchange->host_count != 1)
        respond_plainly(connection, "400 Bad Request", "one Host header is needed\n");
    else if (!host_is_ours(connection->server->config, exchange->host))
        respond_plainly(connection, "403 Forbidden", "this Host is not among the http_hosts\n");
    else if (strcmp(exchange->method, "GET") != 0 && strcmp(exchange->method, "HEAD") != 0)
        respond_plainly(connection, "405 Method Not Allowed", "this server is read-only\n");
    else if (asset)
        http_respond(connection, "200 OK", asset->type, asset->text, strlen(asset->text));
    else if (strcmp(exchange->path, "/healthz") == 0)
        respond_plainly(connection, healthy ? "200 OK" : "503 Service Unavailable",
                        healthy ? "ok\n" : "storage failed\n");
    else if (strcmp(exchange->path, "/metrics") == 0 || strcmp(exchange->path, "/state.json") == 0)
        serve_data(connection, exchange, query, now_ms);
    else
        respond_plainly(connection, "404 Not Found", "not found\n");
}

/* The value of a header with this name and colon, or NULL. */
static const char *value_of(const char *line, const char *name)
{
    size_t length = strlen(name);
    return strncasecmp(line, name, length) == 0 ? line + length + strspn(line + length, " \t")
                                                : NULL;
}

static bool take_header(struct exchange *exchange, const char *line)
{
    const char *host = value_of(line, "Host:");
    const char *authorization = value_of(line, "Authorization:");
    const char *token = authorization ? value_of(authorization, "Bearer ") : NULL;
    if (token)
        credentials_set_token(&exchange->credentials, token);
    exchange->host_count += host != NULL;
    return !host || snprintf(exchange->host, FIELD_SIZE, "%s", host) < FIELD_SIZE;
}

static bool take_request_line(struct exchange *exchange, const char *line)
{
    char version[8] = "";
    return sscanf(line, "%7s %255s %7s", exchange->method, exchange->path, version) == 3 &&
           strcmp(version, "HTTP/1.") == 0;
}

static void take_line(struct connection *connection, const char *line, size_t length,
                      int64_t now_ms)
{
    struct exchange *exchange = connection->state;
    if (exchange->is_complete)
        return;
    exchange->is_complete = length == 0 && exchange->lines > 0;
    char *copy = xstrdup(line);
    if (exchange->is_complete)
        route(connection, exchange, now_ms);
    else if (exchange->lines++ > MOST_HEADERS)
        respond_plainly(connection, TOO_LARGE, "there are too many headers\n");
    else if (strlen(line) != length ||
             !(exchange->lines == 1 ? take_request_line : take_header)(exchange, text_trim(copy)))
        respond_plainly(connection, "400 Bad Request",
                        "this port takes HTTP; JSON-RPC is served at the listen address\n");
    free(copy);
}

static void open_exchange(struct connection *connection)
{
    connection->state =
        xcopy(&(struct exchange){.credentials.user = -1}, 1, sizeof(struct exchange));
    connection_demand_authentication(connection,
                                     connection->server->config->limits.auth_timeout_ms);
}

static void nothing_to_do(struct connection *connection)
{
    (void)connection;
}

const struct protocol http_protocol = {.opened = open_exchange,
                                       .line = take_line,
                                       .refuse = write_refusal,
                                       .ending = nothing_to_do,
                                       .reloaded = nothing_to_do};
