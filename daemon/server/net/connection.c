#include "daemon/server/net/connection.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/journal/journal.h"
#include "daemon/runtime/loop.h"
#include "daemon/server/methods/subscriptions.h"
#include "daemon/server/net/connections.h"

enum {
    LINES_A_TURN = 128,
    CONGESTED_BYTES = 65536,
    KEPT_INPUT_BYTES = 1024,
    FINISH_MS = 10000,
    WOKEN = EV_SIGNAL, /* marks a turn that neither the socket nor a timer asked for */
};

static void count_output(struct connection *connection, bool progressed)
{
    if (!connection->is_closed)
        connections_count(connection, TAB_OUTPUT,
                          connection->held_bytes + evbuffer_get_length(connection->output),
                          progressed);
}

static void count_input(struct connection *connection, bool progressed)
{
    if (!connection->is_closed)
        connections_count(connection, TAB_INPUT, connection->input.length, progressed);
}

/*
 * Over TCP, a peer that has closed its socket looks like one that has only stopped sending, until
 * it is sent something: then it answers with a reset. A space is harmless before a JSON message.
 */
static void probe_peer(struct connection *connection)
{
    if (connection->has_ended)
        return;
    if (evbuffer_add(connection->output, " ", 1) != 0)
        out_of_memory();
    transport_write(&connection->transport, connection->output);
    connection_wake(connection);
}

static void receive(struct connection *connection)
{
    char bytes[TRANSPORT_READ_SIZE];
    size_t count = 0;
    enum transfer result = transport_read(&connection->transport, bytes, &count);
    if (result == TRANSFER_BROKEN) {
        connection_close(connection);
        return;
    }
    connection->peer_ended |= result == TRANSFER_ENDED;
    if (result == TRANSFER_ENDED && connection->watches_peer && connection->holds)
        probe_peer(connection);
    if (connection->finishing)
        return;
    buffer_add(&connection->input, bytes, count);
    /* A last line may lack its end, unless under TLS, where it may have been cut off. */
    if (result == TRANSFER_ENDED && !connection->transport.tls)
        buffer_add(&connection->input, "\n", 1);
}

static void transmit(struct connection *connection)
{
    size_t before = connection->is_closed ? 0 : evbuffer_get_length(connection->output);
    if (before == 0)
        return;
    if (transport_write(&connection->transport, connection->output) != TRANSFER_OK) {
        connection_close(connection);
        return;
    }
    count_output(connection, evbuffer_get_length(connection->output) < before);
    if (before >= CONGESTED_BYTES && !connection_is_congested(connection))
        subscriptions_feed(connection->server->subscriptions);
}

/* The end of the next whole line, or NULL. */
static char *find_line_end(struct connection *connection)
{
    struct buffer *input = &connection->input;
    size_t unscanned = input->length - connection->scanned;
    char *end = unscanned ? memchr(input->data + connection->scanned, '\n', unscanned) : NULL;
    connection->scanned = end ? (size_t)(end - input->data) : input->length;
    return end;
}

static bool may_take_lines(const struct connection *connection)
{
    const struct server *server = connection->server;
    return !connection->is_closed && !connection->finishing &&
           !connection_is_congested(connection) &&
           connection->holds < (size_t)server->config->limits.max_waiting &&
           journal_state(server->journal) != JOURNAL_RESTORING;
}

static bool take_line(struct connection *connection)
{
    char *end = find_line_end(connection);
    size_t length = connection->scanned - connection->consumed;
    int64_t limit = connection->server->config->limits.max_line;
    if (length > (size_t)limit) {
        struct error error;
        fail(&error, ERROR_TOO_LARGE,
             "the line is longer than the limit of %" PRId64 " bytes (max_line)", limit);
        connection_refuse(connection, &error);
        return false;
    }
    int64_t now_ms = end ? journal_now_ms(connection->server->journal) : 0;
    if (!end || !may_take_lines(connection))
        return false;
    char *line = end - length;
    connection->consumed = ++connection->scanned;
    length -= length && line[length - 1] == '\r';
    line[length] = '\0';
    connection->protocol->line(connection, line, length, now_ms);
    return true;
}

static void discard_consumed_input(struct connection *connection)
{
    struct buffer *input = &connection->input;
    if (connection->finishing || connection->is_closed)
        connection->consumed = connection->scanned = input->length;
    size_t left = input->length - connection->consumed;
    bool progressed = connection->consumed > 0;
    if (progressed && (left || input->allocated > KEPT_INPUT_BYTES)) {
        struct buffer rest = {0};
        buffer_add(&rest, input->data + connection->consumed, left);
        buffer_free(input);
        *input = rest;
    } else if (progressed) {
        buffer_clear(input);
    }
    connection->scanned -= connection->consumed;
    connection->consumed = 0;
    count_input(connection, progressed);
}

/* Closing with input unread would reset the connection, and could destroy the last reply. */
static void end_if_all_is_said(struct connection *connection, bool has_line)
{
    bool takes_no_more =
        connection->finishing || (connection->peer_ended && !has_line && !connection->is_streaming);
    if (!takes_no_more || connection->holds || evbuffer_get_length(connection->output))
        return;
    if (!connection->has_ended)
        transport_end(&connection->transport);
    connection->has_ended = true;
    if (connection->peer_ended || connection->server->stopping)
        connection_close(connection);
}

static void await_next_turn(struct connection *connection)
{
    bool has_line = find_line_end(connection) != NULL;
    has_line |= connection->input.length > (size_t)connection->server->config->limits.max_line;
    loop_watch(connection->readable, !connection->peer_ended && !has_line);
    loop_watch(connection->writable,
               evbuffer_get_length(connection->output) || connection->transport.read_needs_write);
    if (has_line && may_take_lines(connection))
        loop_after_ms(connection->next_turn, 0);
    end_if_all_is_said(connection, has_line);
}

static void destroy(struct connection *connection)
{
    connections_forget(connection->server->connections);
    event_free(connection->readable);
    event_free(connection->writable);
    event_free(connection->turn);
    event_free(connection->next_turn);
    event_free(connection->timeout);
    buffer_free(&connection->input);
    free(connection->state);
    free(connection);
}

static void take_turn(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    struct connection *connection = context;
    if (!connection->is_closed && (what & EV_READ || connection->transport.read_needs_write))
        receive(connection);
    /* A wake-up only sends, or replies that wake each other could keep the loop from its sockets.
     */
    for (int i = 0; what != WOKEN && i < LINES_A_TURN && may_take_lines(connection); i++)
        if (!take_line(connection))
            break;
    discard_consumed_input(connection);
    transmit(connection);
    if (!connection->is_closed)
        await_next_turn(connection);
    else if (connection->holds == 0)
        destroy(connection);
}

static LOOP_CALLBACK(time_out)
{
    struct connection *connection = context;
    struct error error;
    if (!connection->finishing) {
        fail(&error, ERROR_UNAUTHENTICATED, "no valid auth request came in time (auth_timeout)");
        connection_refuse(connection, &error);
        transmit(connection);
    }
    connection_close(connection);
}

void connection_open(struct server *server, const struct protocol *protocol,
                     struct transport transport, bool is_local, int64_t user)
{
    struct connection *connection = xcalloc(1, sizeof *connection);
    struct event_base *base = server->base;
    *connection = (struct connection){
        .server = server,
        .protocol = protocol,
        .is_local = is_local,
        .user = user,
        .transport = transport,
        .readable = loop_event(base, transport.fd, EV_READ | EV_PERSIST, take_turn, connection),
        .writable = loop_event(base, transport.fd, EV_WRITE | EV_PERSIST, take_turn, connection),
        .turn = loop_timer(base, take_turn, connection),
        .next_turn = loop_timer(base, take_turn, connection),
        .timeout = loop_timer(base, time_out, connection),
        .output = must_have(evbuffer_new()),
    };
    TAILQ_INIT(&connection->reads);
    connections_add(connection);
    protocol->opened(connection);
    loop_watch(connection->readable, true);
}

void connection_wake(struct connection *connection)
{
    event_active(connection->turn, WOKEN, 0);
}

void connection_send(struct connection *connection, const char *bytes, size_t length)
{
    if (connection->is_closed || connection->has_ended)
        return;
    bool had_read_all = evbuffer_get_length(connection->output) == 0;
    if (evbuffer_add(connection->output, bytes, length) != 0)
        out_of_memory();
    connection_wake(connection);
    count_output(connection, had_read_all);
}

void connection_hold(struct connection *connection, size_t bytes)
{
    connection->holds++;
    connection_hold_more(connection, bytes);
}

void connection_hold_more(struct connection *connection, size_t bytes)
{
    connection->held_bytes += bytes;
    count_output(connection, false);
}

void connection_release(struct connection *connection, size_t bytes)
{
    connection->holds--;
    connection->held_bytes -= bytes;
    count_output(connection, false);
    connection_wake(connection);
}

bool connection_is_congested(const struct connection *connection)
{
    return connection->is_closed || evbuffer_get_length(connection->output) >= CONGESTED_BYTES;
}

void connection_watch_peer(struct connection *connection)
{
    if (connection->peer_ended && !connection->watches_peer && !connection->is_closed)
        probe_peer(connection);
    connection->watches_peer = true;
}

bool connection_peer_is_gone(struct connection *connection)
{
    if (connection->is_closed)
        return true;
    enum peer_state state = transport_peer_state(&connection->transport);
    if (state != PEER_ENDED)
        return state == PEER_GONE;
    probe_peer(connection);
    return transport_peer_state(&connection->transport) == PEER_GONE;
}

void connection_demand_authentication(struct connection *connection, int64_t within_ms)
{
    if (connection->finishing || connection->is_closed)
        return;
    if (within_ms)
        loop_after_ms(connection->timeout, within_ms);
    else
        loop_watch(connection->timeout, false);
}

void connection_finish(struct connection *connection)
{
    if (connection->finishing || connection->is_closed)
        return;
    connection->finishing = true;
    loop_after_ms(connection->timeout, FINISH_MS);
    connection->protocol->ending(connection);
    connection_wake(connection);
}

void connection_refuse(struct connection *connection, const struct error *error)
{
    struct buffer text = {0};
    connection->protocol->refuse(&text, error);
    connection_send(connection, buffer_text(&text), text.length);
    buffer_free(&text);
    connection_finish(connection);
}

/* The input stays until the next turn, since a line of it may be being served. */
void connection_close(struct connection *connection)
{
    if (connection->is_closed)
        return;
    connection->is_closed = true;
    connections_remove(connection);
    loop_watch(connection->readable, false);
    loop_watch(connection->writable, false);
    loop_watch(connection->timeout, false);
    transport_close(&connection->transport);
    evbuffer_free(connection->output);
    connection->output = NULL;
    connection->protocol->ending(connection);
    connection_wake(connection);
}
