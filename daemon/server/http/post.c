#include "daemon/server/http/post.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/runtime/log.h"
#include "daemon/server/http/body.h"
#include "daemon/server/http/response.h"
#include "daemon/server/rpc/call.h"
#include "daemon/server/rpc/rpc.h"

#define JSON "application/json"

struct post {
    struct http_head head;
    struct http_body body;
    bool awaits_reply;
};

static const char *status_for(const struct error *error)
{
    switch (error->code) {
    case ERROR_UNAUTHENTICATED:
        return "401 Unauthorized";
    case ERROR_TOO_LARGE:
        return "413 Content Too Large";
    case ERROR_INVALID_REQUEST:
        return "400 Bad Request";
    default:
        return "503 Service Unavailable";
    }
}

/* The body is a JSON-RPC error, so that a program has one kind of failure to read. */
static void write_error(struct buffer *text, const char *status, const struct error *error)
{
    struct json_writer body = {0};
    call_write_error(&body, "null", error, 0);
    http_write_head(text,
                    &(struct http_response){status, JSON, body.text.length + 1, "POST", false});
    buffer_printf(text, "%s\n", body.text.data);
    json_writer_free(&body);
}

static void write_refusal(struct buffer *text, const struct error *error)
{
    write_error(text, status_for(error), error);
}

static void refuse(struct connection *connection, const struct http_refusal *refusal)
{
    struct buffer text = {0};
    struct error error;
    fail(&error, strncmp(refusal->status, "403", 3) == 0 ? ERROR_FORBIDDEN : ERROR_INVALID_REQUEST,
         "%s", refusal->message);
    write_error(&text, refusal->status, &error);
    connection_send(connection, text.data, text.length);
    buffer_free(&text);
    connection_finish(connection);
}

/* A reply can still come once the session has ended and `post` is gone, as the daemon stops. */
static void deliver(struct session *session, const char *reply, size_t length)
{
    struct post *post = session->post;
    struct http_response response = {length ? "200 OK" : "204 No Content", length ? JSON : NULL,
                                     length + 1, "POST", post && !post->head.wants_close};
    struct buffer head = {0};
    if (session->identity.role == ROLE_NONE)
        response = (struct http_response){"401 Unauthorized", JSON, length + 1, "POST", false};
    http_write_head(&head, &response);
    connection_send(session->connection, head.data, head.length);
    buffer_free(&head);
    if (response.type) {
        connection_send(session->connection, reply, length);
        connection_send(session->connection, "\n", 1);
    }
    if (response.keeps_open)
        *post = (struct post){0};
    else
        connection_finish(session->connection);
}

/*
 * No web page may submit. A browser sends an Origin with every POST, and before it sends JSON to
 * another site it asks for permission, which is never given here.
 */
static const struct http_refusal *check_head(const struct http_head *head,
                                             const struct config *config)
{
    static const struct http_refusal from_page = {
        "403 Forbidden", "a request with an Origin comes from a web page, which may not call"};
    static const struct http_refusal not_post = {
        "405 Method Not Allowed",
        "this port takes JSON-RPC in a POST; the page is served at the http address"};
    static const struct http_refusal not_root = {"404 Not Found", "the only path here is /"};
    static const struct http_refusal not_json = {
        "415 Unsupported Media Type", "send Content-Type: " JSON ", as curl --json does"};
    static const struct http_refusal no_length = {"411 Length Required", "send a Content-Length"};
    const struct http_refusal *wrong_host = http_head_check_host(head, config);
    if (wrong_host || head->has_origin)
        return wrong_host ? wrong_host : &from_page;
    if (strcmp(head->method, "POST") != 0)
        return &not_post;
    if (strcmp(head->path, "/") != 0)
        return &not_root;
    if (!head->is_json)
        return &not_json;
    return head->has_length || head->is_chunked ? NULL : &no_length;
}

/* No real client sends a body so. It can only be meant to pass for a line, and gets no answer. */
static bool is_bare_post(const struct http_head *head)
{
    return strcmp(head->method, "POST") == 0 && !head->has_type && !head->has_length &&
           !head->is_chunked;
}

static void begin_body(struct session *session)
{
    static const char go_on[] = "HTTP/1.1 100 Continue\r\n\r\n";
    struct connection *connection = session->connection;
    struct http_head *head = &session->post->head;
    const struct config *config = connection_config(connection);
    const struct http_refusal *refusal = check_head(head, config);
    struct error error;
    head->credentials.user = connection->user;
    if (is_bare_post(head)) {
        log_nuisance("closing a connection that sent a POST with neither a type nor a length");
        connection_close(connection);
    } else if (refusal) {
        refuse(connection, refusal);
    } else if (!session_identify(session, &head->credentials, &error) ||
               !http_body_begin(&session->post->body, head, (size_t)config->limits.max_line,
                                &error)) {
        connection_refuse(connection, &error);
    } else if (head->expects_continue && !head->is_version_1_0) {
        connection_send(connection, go_on, strlen(go_on));
    }
}

static void take_head_line(struct session *session, const char *line, size_t length)
{
    const struct http_refusal *refusal = http_head_add_line(&session->post->head, line, length);
    if (refusal)
        refuse(session->connection, refusal);
    else if (session->post->head.is_complete)
        begin_body(session);
}

static enum step_result read_head(struct session *session)
{
    struct connection *connection = session->connection;
    size_t length = 0;
    if (!connection_has_line(connection))
        return STEP_NEEDS_INPUT;
    if (connection_is_full(connection))
        return STEP_BLOCKED;
    const char *line = input_take_line(&connection->input, &length);
    take_head_line(session, line, length);
    return STEP_TAKEN;
}

static enum step_result serve_body(struct session *session)
{
    struct post *post = session->post;
    int64_t now_ms = 0;
    if (!rpc_can_serve(session, &now_ms))
        return STEP_BLOCKED;
    struct buffer text = post->body.text;
    post->body.text = (struct buffer){0};
    post->awaits_reply = true;
    connection_keep_input(session->connection, 0);
    rpc_serve(session, buffer_text(&text), text.length, now_ms);
    buffer_free(&text);
    return STEP_TAKEN;
}

static enum step_result step(struct connection *connection)
{
    struct session *session = connection->state;
    struct post *post = session->post;
    enum step_result result = STEP_TAKEN;
    struct error error;
    assert(post);
    if (post->awaits_reply)
        return session->batch ? rpc_continue_batch(session) : STEP_BLOCKED;
    if (!post->head.is_complete)
        return read_head(session);
    if (post->body.awaits == BODY_COMPLETE)
        return serve_body(session);
    if (!http_body_read(&post->body, connection, &result, &error))
        connection_refuse(connection, &error);
    return result;
}

static void end(struct connection *connection)
{
    struct session *session = connection->state;
    session_end(connection);
    buffer_free(&session->post->body.text);
    free(session->post);
    session->post = NULL;
}

static const struct protocol post_protocol = {
    .step = step, .refuse = write_refusal, .reloaded = session_reloaded, .ending = end};

void post_begin(struct session *session, const char *line, size_t length)
{
    session->connection->protocol = &post_protocol;
    session->deliver = deliver;
    session->post = xcalloc(1, sizeof *session->post);
    take_head_line(session, line, length);
}
