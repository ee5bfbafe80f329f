#include "daemon/server/rpc/rpc.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "daemon/runtime/log.h"
#include "daemon/server/methods/methods.h"
#include "daemon/server/methods/subscriptions.h"
#include "daemon/server/methods/waiters.h"

enum {
    ID_MAX_BYTES = 512
};

struct rpc {
    struct json_parser *parser;
    struct json_writer writer;
};

struct rpc *rpc_new(void)
{
    struct rpc rpc = {.parser = json_parser_new()};
    return xcopy(&rpc, 1, sizeof rpc);
}

void rpc_free(struct rpc *rpc)
{
    json_parser_free(rpc->parser);
    json_writer_free(&rpc->writer);
    free(rpc);
}

struct json_writer *rpc_writer(struct rpc *rpc)
{
    return &rpc->writer;
}

/* json-c saturates a huge integer, and an id must come back exactly. */
static bool write_id(json_object *id, struct json_writer *writer)
{
    json_type type = json_object_get_type(id);
    int64_t number = json_object_get_int64(id);
    if (type == json_type_int && number > INT64_MIN && number < INT64_MAX)
        json_put_int(writer, NULL, number);
    else if (type == json_type_double)
        json_put_raw(writer, NULL, must_have((void *)json_object_get_string(id)));
    else if (type == json_type_string || type == json_type_null)
        json_put_text(writer, NULL, json_object_get_string(id));
    return writer->text.length > 0 && writer->text.length <= ID_MAX_BYTES;
}

static bool is_text(json_object *value, const char *text)
{
    return json_object_is_type(value, json_type_string) &&
           (!text || strcmp(json_object_get_string(value), text) == 0);
}

static bool check_envelope(json_object *message, struct error *error)
{
    static const char *const members[] = {"jsonrpc", "id", "method", "params", NULL};
    const char *unknown = json_unknown_member(message, members, NULL);
    if (!json_object_is_type(message, json_type_object))
        return fail(error, ERROR_INVALID_REQUEST, "a request must be a JSON object");
    if (!is_text(json_member(message, "jsonrpc"), "2.0"))
        return fail(error, ERROR_INVALID_REQUEST, "a request needs \"jsonrpc\": \"2.0\"");
    if (!is_text(json_member(message, "method"), NULL))
        return fail(error, ERROR_INVALID_REQUEST, "a request needs a method, as text");
    return !unknown || fail(error, ERROR_INVALID_REQUEST,
                            "unknown member \"%.40s\"; a method's fields go in params", unknown);
}

static bool take_params(json_object *message, json_object **params, struct error *error)
{
    *params = json_member(message, "params");
    if (json_object_is_type(*params, json_type_array) && json_object_array_length(*params) == 0)
        *params = NULL;
    return !*params || json_object_is_type(*params, json_type_object) ||
           fail_field(error, "params", "must be an object");
}

static void serve_request(struct session *session, struct call_group *group, json_object *message,
                          int64_t now_ms)
{
    struct json_writer *id_text = &session->connection->server->rpc->writer;
    struct error error;
    json_object *id = NULL;
    json_object *params = NULL;
    json_writer_clear(id_text);
    bool has_id = json_object_object_get_ex(message, "id", &id);
    bool id_is_valid = write_id(id, id_text);
    bool valid = id_is_valid ? check_envelope(message, &error)
                             : fail(&error, ERROR_INVALID_REQUEST,
                                    "an id must be a 64-bit number or a short text");
    const char *reply_id = id_is_valid ? id_text->text.data : "null";
    struct call *call = call_new(session, group, has_id || !valid ? reply_id : NULL);
    if (!valid || !take_params(message, &params, &error) ||
        !methods_dispatch(call, json_object_get_string(json_member(message, "method")), params,
                          now_ms, &error))
        call_fail(call, &error);
}

/* All of it is served in one turn of the loop, so no window can close in between. */
static bool serve_batch(struct session *session, json_object *batch, int64_t now_ms,
                        struct error *error)
{
    size_t count = json_object_array_length(batch);
    int64_t limit = session->connection->server->config->limits.max_batch;
    if (count == 0)
        return fail(error, ERROR_INVALID_REQUEST, "a batch must not be empty");
    if (count > (size_t)limit)
        return fail(error, ERROR_TOO_LARGE,
                    "%zu requests are more than the limit of %" PRId64 " a batch (max_batch)",
                    count, limit);
    struct call_group *group = call_group_open(session);
    for (size_t i = 0; i < count && !session->is_ending; i++)
        serve_request(session, group, json_object_array_get_idx(batch, i), now_ms);
    call_group_close(group);
    return true;
}

/* A web page can make a browser send an HTTP request with a line of its choice in the body. */
static bool looks_like_http(const char *line)
{
    size_t verb = strspn(line, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    return (verb && line[verb] == ' ' && (line[verb + 1] == '/' || strstr(line, " HTTP/"))) ||
           strncasecmp(line, "Host:", 5) == 0;
}

static void serve_line(struct connection *connection, const char *line, size_t length,
                       int64_t now_ms)
{
    const struct limits *limits = &connection->server->config->limits;
    struct json_limits json_limits = {(size_t)limits->max_depth, (size_t)limits->max_values};
    struct error error;
    json_object *message = NULL;
    if (json_space(line, length) == length)
        return;
    if (looks_like_http(line)) {
        log_nuisance("closing a connection that spoke HTTP to the JSON-RPC port");
        connection_close(connection);
        return;
    }
    bool served =
        json_parse(connection->server->rpc->parser, line, length, &json_limits, &message, &error);
    if (json_object_is_type(message, json_type_array))
        served = serve_batch(connection->state, message, now_ms, &error);
    else if (served)
        serve_request(connection->state, NULL, message, now_ms);
    json_object_put(message);
    if (!served)
        call_fail(call_new(connection->state, NULL, "null"), &error);
}

static void open_session(struct connection *connection)
{
    const struct config *config = connection->server->config;
    struct session *session = xcalloc(1, sizeof *session);
    *session = (struct session){
        .connection = connection, .credentials = {.user = connection->user}, .backup = -1};
    session->identity = access_identify(config, &session->credentials);
    connection->state = session;
    if (session->identity.role == ROLE_NONE)
        connection_demand_authentication(connection, config->limits.auth_timeout_ms);
}

static void write_refusal(struct buffer *text, const struct error *error)
{
    struct json_writer writer = {0};
    call_write_error(&writer, "null", error, 0);
    buffer_printf(text, "%s\n", writer.text.data);
    json_writer_free(&writer);
}

static void end_session(struct connection *connection)
{
    struct session *session = connection->state;
    session->is_ending = true;
    waiters_abandon(connection->server->waiters, session);
    subscription_end(session);
    if (session->backup >= 0)
        close(session->backup);
    session->backup = -1;
}

/* A peer that has lost rights must also lose what it is waiting to be told. */
static void identify_again(struct connection *connection)
{
    struct session *session = connection->state;
    struct identity before = session->identity;
    struct identity *now = &session->identity;
    struct error error;
    *now = access_identify(connection->server->config, &session->credentials);
    if (before.role == ROLE_NONE && now->role != ROLE_NONE)
        connection_demand_authentication(connection, 0);
    if (before.role == ROLE_NONE || now->role == ROLE_OPERATOR ||
        (now->role == before.role && strcmp(now->client, before.client) == 0))
        return;
    fail(&error, ERROR_UNAUTHENTICATED, "your access has changed; connect again");
    connection_refuse(connection, &error);
}

const struct protocol rpc_protocol = {.opened = open_session,
                                      .line = serve_line,
                                      .refuse = write_refusal,
                                      .ending = end_session,
                                      .reloaded = identify_again};
