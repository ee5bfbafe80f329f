#include "daemon/server/rpc/lines.h"

#include <string.h>

#include "common/json/json_scan.h"
#include "daemon/runtime/log.h"
#include "daemon/server/rpc/call.h"
#include "daemon/server/rpc/rpc.h"

static void deliver(struct session *session, const char *reply, size_t length)
{
    if (length == 0)
        return;
    connection_send(session->connection, reply, length);
    connection_send(session->connection, "\n", 1);
}

static bool looks_like_http(const char *line)
{
    size_t verb = strspn(line, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    return (verb && line[verb] == ' ' && (line[verb + 1] == '/' || strstr(line, " HTTP/"))) ||
           strncasecmp(line, "Host:", 5) == 0;
}

/*
 * The first line decides what the peer speaks. A web page can make a browser send an HTTP request
 * with any line in its body, so no line is served after one that looks like HTTP.
 */
static void serve_line(struct session *session, const char *line, size_t length, int64_t now_ms)
{
    if (!looks_like_http(line)) {
        session->deliver = deliver;
        rpc_serve(session, line, length, now_ms);
    } else if (!session->deliver) {
        session->rpc->hooks.begin_http(session, line, length);
    } else {
        log_nuisance("closing a connection that spoke HTTP after JSON-RPC lines");
        connection_close(session->connection);
    }
}

static enum step_result step(struct connection *connection)
{
    struct session *session = connection->state;
    int64_t now_ms = 0;
    size_t length = 0;
    if (session->batch)
        return rpc_continue_batch(session);
    if (!connection_has_line(connection))
        return STEP_NEEDS_INPUT;
    if (connection_is_full(connection) || !rpc_can_serve(session, &now_ms))
        return STEP_BLOCKED;
    const char *line = input_take_line(&connection->input, &length);
    if (json_space(line, length) < length)
        serve_line(session, line, length, now_ms);
    return STEP_TAKEN;
}

static void write_refusal(struct buffer *text, const struct error *error)
{
    struct json_writer writer = {0};
    call_write_error(&writer, "null", error, 0);
    buffer_printf(text, "%s\n", writer.text.data);
    json_writer_free(&writer);
}

const struct protocol lines_protocol = {.opened = session_open,
                                        .step = step,
                                        .refuse = write_refusal,
                                        .drained = session_drained,
                                        .reloaded = session_reloaded,
                                        .ending = session_end,
                                        .ignores_spaces = true};
