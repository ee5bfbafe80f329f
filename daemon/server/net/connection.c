#include "daemon/server/net/connection.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/runtime/log.h"
#include "daemon/runtime/loop.h"

enum {
    CONGESTED_BYTES = 65536, /* about what a socket takes in one write */
    FINISH_MS = 10000,       /* for the peer to read its last replies */
};

struct errand {
    STAILQ_ENTRY(errand) link;
    void (*run)(void *context);
    void *context;
};

static const struct limits *limits_of(const struct connection *connection)
{
    return &connection->commons->config->limits;
}

static size_t unsent_bytes(const struct connection *connection)
{
    return evbuffer_get_length(connection->output);
}

static void add_output(struct connection *connection, const char *bytes, size_t length)
{
    if (!connection->output_ended && evbuffer_add(connection->output, bytes, length) != 0)
        out_of_memory();
}

static void add_refusal(struct connection *connection, const struct error *error)
{
    struct buffer text = {0};
    connection->protocol->refuse(&text, error);
    add_output(connection, buffer_text(&text), text.length);
    buffer_free(&text);
}

/* Closes at once. The peer is told why only if that needs no waiting. */
static void evict(struct connection *connection, const struct error *error)
{
    if (unsent_bytes(connection) == 0 && !connection->is_finishing) {
        add_refusal(connection, error);
        transport_write_last(&connection->transport, connection->output);
    }
    connection_close(connection);
}

static void count_memory(struct connection *connection, enum memory_kind kind)
{
    if (connection->is_closed)
        return;
    size_t buffered =
        kind == MEMORY_INPUT ? connection->input.bytes.length : unsent_bytes(connection);
    size_t other = kind == MEMORY_INPUT ? connection->kept_input : connection->held_bytes;
    const struct tenant *tenant = connection->seat.tenant;
    struct error error;
    seat_hold(&connection->seat, kind, buffered + other);
    for (struct connection *worst;
         (worst = tenant_overdrawn_by(tenant, kind, limits_of(connection), &error));) {
        log_nuisance("%s", error.message);
        evict(worst, &error);
    }
}

/*
 * Over TCP, a peer that has closed its socket looks like one that has only stopped sending, until
 * it is sent something: then it answers with a reset.
 */
static void probe_peer(struct connection *connection)
{
    if (!connection->protocol->ignores_spaces)
        return;
    add_output(connection, " ", 1);
    transport_write(&connection->transport, connection->output);
    connection_wake(connection);
}

static void receive(struct connection *connection)
{
    char bytes[TRANSPORT_READ_SIZE];
    size_t count = 0;
    enum transfer result = transport_read(&connection->transport, bytes, &count);
    connection->is_readable = false;
    if (result == TRANSFER_BROKEN) {
        connection_close(connection);
    } else if (result == TRANSFER_ENDED) {
        connection->peer_ended = connection->seat.is_spare = true;
        /* Under TLS, a last line without its end may have been cut off by someone else. */
        connection->input.is_whole = !connection->transport.tls;
        if (connection->watches_peer && connection->holds)
            probe_peer(connection);
    } else if (!connection->is_finishing) {
        buffer_add(&connection->input.bytes, bytes, count);
    }
}

static void transmit(struct connection *connection)
{
    size_t before = connection->is_closed ? 0 : unsent_bytes(connection);
    if (before == 0)
        return;
    if (transport_write(&connection->transport, connection->output) != TRANSFER_OK) {
        connection_close(connection);
        return;
    }
    size_t left = unsent_bytes(connection);
    seat_note_stall(&connection->seat, MEMORY_OUTPUT, left != before, left != 0);
    count_memory(connection, MEMORY_OUTPUT);
    if (before < CONGESTED_BYTES || connection_is_congested(connection))
        return;
    connection_wake(connection);
    if (connection->protocol->drained)
        connection->protocol->drained(connection);
}

static void run_errand(struct connection *connection)
{
    struct errand *errand = STAILQ_FIRST(&connection->errands);
    STAILQ_REMOVE_HEAD(&connection->errands, link);
    errand->run(errand->context);
    free(errand);
    connection_release(connection, sizeof *errand);
}

static enum step_result take_step(struct connection *connection)
{
    if (connection->is_closed)
        return STEP_BLOCKED;
    if (!STAILQ_EMPTY(&connection->errands) && !connection_is_congested(connection)) {
        run_errand(connection);
        return STEP_TAKEN;
    }
    return connection->is_finishing ? STEP_NEEDS_INPUT : connection->protocol->step(connection);
}

static void tidy_input(struct connection *connection)
{
    if (connection->is_finishing)
        input_take_bytes(&connection->input, SIZE_MAX, &(const char *){NULL});
    seat_note_stall(&connection->seat, MEMORY_INPUT, connection->input.taken > 0,
                    input_length(&connection->input) > 0);
    input_tidy(&connection->input);
    count_memory(connection, MEMORY_INPUT);
}

/* A close before the peer has ended would reset the connection, and could lose the last reply. */
static void end_output(struct connection *connection)
{
    if (!connection->output_ended)
        transport_end(&connection->transport);
    connection->output_ended = connection->seat.is_spare = true;
    if (connection->peer_ended || connection->commons->is_stopping)
        connection_close(connection);
}

/* With no input at hand it reads on even while it is blocked, to notice that the peer has ended. */
static void await_next_turn(struct connection *connection, enum step_result last)
{
    bool wants_input = last == STEP_NEEDS_INPUT || input_length(&connection->input) == 0;
    bool takes_no_more =
        connection->is_finishing ||
        (connection->peer_ended && last == STEP_NEEDS_INPUT && !connection->is_streaming);
    loop_watch(connection->readable, wants_input && !connection->peer_ended);
    loop_watch(connection->writable,
               transport_awaits_room(&connection->transport, unsent_bytes(connection) > 0));
    if (last == STEP_TAKEN)
        connection_wake(connection);
    if (takes_no_more && connection->holds == 0 && unsent_bytes(connection) == 0)
        end_output(connection);
}

static void take_turn(void *context)
{
    struct connection *connection = context;
    assert(!connection->is_closed);
    if (connection->is_readable || connection->transport.read_needs_write)
        receive(connection);
    enum step_result result = take_step(connection);
    while (result == STEP_TAKEN && !turns_time_is_up(connection->commons->turns))
        result = take_step(connection);
    /* The steps wake their own connection as they go, but have already done what that asks for. */
    turns_cancel(connection->commons->turns, &connection->taker);
    tidy_input(connection);
    transmit(connection);
    if (!connection->is_closed)
        await_next_turn(connection, result);
}

static LOOP_CALLBACK(socket_is_ready)
{
    struct connection *connection = context;
    connection->is_readable |= (what & EV_READ) != 0;
    turns_request_now(connection->commons->turns, &connection->taker);
}

static LOOP_CALLBACK(time_out)
{
    struct error error;
    fail(&error, ERROR_UNAUTHENTICATED, "no valid auth request came in time (auth_timeout)");
    evict(context, &error);
}

static void destroy(struct connection *connection)
{
    connection->commons->live_count--;
    event_free(connection->readable);
    event_free(connection->writable);
    event_free(connection->timeout);
    event_free(connection->aftermath);
    free(connection->state);
    free(connection);
}

/* This does not wait for a turn, since a closed connection's memory counts against nobody. */
static LOOP_CALLBACK(handle_aftermath)
{
    struct connection *connection = context;
    if (!connection->protocol_ended && connection->protocol->ending)
        connection->protocol->ending(connection);
    connection->protocol_ended = true;
    if (!connection->is_closed)
        return;
    buffer_free(&connection->input.bytes);
    while (!STAILQ_EMPTY(&connection->errands))
        run_errand(connection);
    if (connection->holds == 0)
        destroy(connection);
}

void connection_open(struct connection_commons *commons, struct service service,
                     struct transport transport, bool is_local, int64_t user)
{
    struct connection *connection = xcalloc(1, sizeof *connection);
    struct event_base *base = commons->base;
    int fd = transport.fd;
    *connection = (struct connection){
        .protocol = service.protocol,
        .context = service.context,
        .is_local = is_local,
        .user = user,
        .commons = commons,
        .transport = transport,
        .seat = {.connection = connection},
        .taker = {.take_turn = take_turn, .context = connection},
        .readable = loop_event(base, fd, EV_READ | EV_PERSIST, socket_is_ready, connection),
        .writable = loop_event(base, fd, EV_WRITE | EV_PERSIST, socket_is_ready, connection),
        .timeout = loop_timer(base, time_out, connection),
        .aftermath = loop_timer(base, handle_aftermath, connection),
        .output = must_have(evbuffer_new()),
    };
    TAILQ_INIT(&connection->reads);
    STAILQ_INIT(&connection->errands);
    commons->live_count++;
    service.protocol->opened(connection);
    assert(connection->seat.tenant || connection->is_closed);
    loop_watch(connection->readable, !connection->is_closed);
}

static bool make_room(struct connection *connection, struct tenant *tenant, struct error *error)
{
    if (tenant_check_room(tenant, connection->commons->config, error))
        return true;
    struct connection *spare = tenant_spare_connection(tenant);
    log_nuisance("%s", error->message);
    if (spare || !connection->seat.tenant)
        evict(spare ? spare : connection, error);
    return spare != NULL;
}

bool connection_join(struct connection *connection, const char *name, struct error *error)
{
    struct tenant *tenant = tenants_find(connection->commons->tenants, name);
    if (tenant == connection->seat.tenant || connection->is_closed || connection->is_finishing)
        return true;
    if (!make_room(connection, tenant, error))
        return false;
    seat_move(&connection->seat, tenant);
    turns_move(connection->commons->turns, &connection->taker, tenant_turns(tenant));
    if (strcmp(name, TENANT_STRANGERS) == 0)
        connection_start_timeout(connection);
    else
        loop_watch(connection->timeout, false);
    return true;
}

void connection_start_timeout(struct connection *connection)
{
    loop_after_ms(connection->timeout, limits_of(connection)->auth_timeout_ms);
}

const void *connection_tenant(const struct connection *connection)
{
    return connection->taker.group;
}

bool connection_has_line(struct connection *connection)
{
    size_t length = 0;
    bool is_whole = input_has_line(&connection->input, &length);
    int64_t limit = limits_of(connection)->max_line;
    if (length <= (size_t)limit)
        return is_whole;
    struct error error;
    fail(&error, ERROR_TOO_LARGE,
         "the line is longer than the limit of %" PRId64 " bytes (max_line)", limit);
    connection_refuse(connection, &error);
    return false;
}

void connection_keep_input(struct connection *connection, size_t bytes)
{
    connection->kept_input = bytes;
    connection_wake(connection);
}

void connection_send(struct connection *connection, const char *bytes, size_t length)
{
    if (connection->is_closed)
        return;
    add_output(connection, bytes, length);
    count_memory(connection, MEMORY_OUTPUT);
    connection_wake(connection);
}

void connection_hold(struct connection *connection, size_t bytes)
{
    connection->holds++;
    connection_hold_more(connection, bytes);
}

void connection_hold_more(struct connection *connection, size_t bytes)
{
    connection->held_bytes += bytes;
    count_memory(connection, MEMORY_OUTPUT);
}

void connection_release(struct connection *connection, size_t bytes)
{
    assert(connection->holds > 0 && connection->held_bytes >= bytes);
    connection->holds--;
    connection->held_bytes -= bytes;
    count_memory(connection, MEMORY_OUTPUT);
    connection_wake(connection);
}

void connection_post(struct connection *connection, void (*run)(void *context), void *context)
{
    struct errand *errand =
        xcopy(&(struct errand){.run = run, .context = context}, 1, sizeof *errand);
    STAILQ_INSERT_TAIL(&connection->errands, errand, link);
    connection_hold(connection, sizeof *errand);
    connection_wake(connection);
}

bool connection_is_congested(const struct connection *connection)
{
    return connection->is_closed || unsent_bytes(connection) >= CONGESTED_BYTES;
}

bool connection_is_full(const struct connection *connection)
{
    return connection_is_congested(connection) ||
           connection->holds >= (size_t)limits_of(connection)->max_waiting;
}

bool connection_must_yield(const struct connection *connection)
{
    return connection->is_closed || connection->is_finishing ||
           turns_time_is_up(connection->commons->turns);
}

void connection_watch_peer(struct connection *connection)
{
    if (connection->peer_ended && !connection->watches_peer && !connection->is_closed)
        probe_peer(connection);
    connection->watches_peer = true;
}

/* An HTTP client that still wants its response does not stop sending. */
bool connection_peer_is_gone(struct connection *connection)
{
    if (connection->is_closed || connection->peer_is_gone)
        return true;
    enum peer_state state = transport_peer_state(&connection->transport);
    if (state == PEER_ENDED && connection->protocol->ignores_spaces) {
        probe_peer(connection);
        connection->peer_is_gone = transport_peer_state(&connection->transport) == PEER_GONE;
    } else {
        connection->peer_is_gone = state != PEER_OPEN;
    }
    return connection->peer_is_gone;
}

void connection_finish(struct connection *connection)
{
    if (connection->is_finishing || connection->is_closed)
        return;
    connection->is_finishing = true;
    loop_after_ms(connection->timeout, FINISH_MS);
    loop_soon(connection->aftermath);
    connection_wake(connection);
}

void connection_refuse(struct connection *connection, const struct error *error)
{
    if (connection->is_closed)
        return;
    add_refusal(connection, error);
    connection_finish(connection);
    connection_wake(connection);
}

void connection_close(struct connection *connection)
{
    if (connection->is_closed)
        return;
    connection->is_closed = true;
    seat_move(&connection->seat, NULL);
    turns_cancel(connection->commons->turns, &connection->taker);
    loop_watch(connection->readable, false);
    loop_watch(connection->writable, false);
    loop_watch(connection->timeout, false);
    transport_close(&connection->transport);
    evbuffer_free(connection->output);
    connection->output = NULL;
    connection_wake(connection);
}

void connection_wake(struct connection *connection)
{
    if (connection->is_closed)
        loop_soon(connection->aftermath);
    else
        turns_request(connection->commons->turns, &connection->taker);
}
