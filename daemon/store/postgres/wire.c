#include "daemon/store/postgres/wire.h"

#include <assert.h>
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>

#include "common/base/clock.h"

/*
 * How long an answer may take. That is enough for a server that is merely slow, and less than a
 * cluster needs to replace one that is frozen. A large commit gets longer, by its size.
 */
#define PATIENCE_SECONDS 5.0
#define SLOWEST_BYTES_A_SECOND 1e6

enum {
    PARAMETERS_MAX = 10,
    OID_INT8 = 20,
    OID_TEXT = 25,
};

static void fail_with(struct wire *wire, const char *message)
{
    sql_fail(wire->sql, "%.*s", (int)strcspn(message, "\n"), message);
}

/* A warning is all that tells of a commit that did not reach the replica. */
static void take_warning(void *wire, const char *message)
{
    fail_with(wire, message);
}

void wire_attach(struct wire *wire, PGconn *connection)
{
    wire->connection = connection;
    wire->was_refused = false;
    PQsetNoticeProcessor(connection, take_warning, wire);
    if (PQstatus(connection) != CONNECTION_OK || PQsetnonblocking(connection, true) != 0)
        fail_with(wire, PQerrorMessage(connection));
}

void wire_detach(struct wire *wire)
{
    PQfinish(wire->connection);
    wire->connection = NULL;
}

/* Sends what is left to send, and reads until a result is whole. */
static bool await_result(struct wire *wire, double deadline)
{
    PGconn *connection = wire->connection;
    for (int unsent; (unsent = PQflush(connection)) != 0 || PQisBusy(connection);) {
        struct pollfd socket = {PQsocket(connection), unsent ? POLLIN | POLLOUT : POLLIN, 0};
        double left = deadline - clock_steady_seconds();
        int ready = unsent < 0 ? 1 : poll(&socket, 1, left > 0 ? (int)(left * 1000) + 1 : 0);
        if (ready == 0 || (ready < 0 && errno != EINTR))
            sql_fail(wire->sql, "the server did not answer in time");
        else if (unsent < 0 || !PQconsumeInput(connection))
            fail_with(wire, PQerrorMessage(connection));
        if (wire->sql->failed)
            return false;
    }
    return true;
}

static PGresult *collect(struct wire *wire, bool was_sent, size_t bytes)
{
    double deadline =
        clock_steady_seconds() + PATIENCE_SECONDS + (double)bytes / SLOWEST_BYTES_A_SECOND;
    PGresult *rows = NULL;
    if (!was_sent)
        fail_with(wire, PQerrorMessage(wire->connection));
    for (PGresult *result; !wire->sql->failed && await_result(wire, deadline) &&
                           (result = PQgetResult(wire->connection));) {
        ExecStatusType status = PQresultStatus(result);
        if (status != PGRES_TUPLES_OK && status != PGRES_COMMAND_OK) {
            const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
            wire->was_refused = message != NULL;
            fail_with(wire, message ? message : PQresultErrorMessage(result));
        }
        if (status == PGRES_TUPLES_OK && !rows)
            rows = result;
        else
            PQclear(result);
    }
    return rows;
}

PGresult *wire_script(struct wire *wire, const char *script)
{
    if (wire->sql->failed)
        return NULL;
    return collect(wire, PQsendQuery(wire->connection, script), strlen(script));
}

PGresult *wire_query(struct wire *wire, const struct query *query)
{
    char numbers[PARAMETERS_MAX][sizeof "-9223372036854775808"];
    const char *values[PARAMETERS_MAX];
    Oid types[PARAMETERS_MAX];
    if (wire->sql->failed)
        return NULL;
    assert(query->parameter_count <= PARAMETERS_MAX);
    for (size_t i = 0; i < query->parameter_count; i++) {
        struct value value = query->parameters[i];
        bool is_text = value.type == VALUE_TEXT;
        assert(value.type != VALUE_REAL && !value.is_null);
        if (!is_text)
            snprintf(numbers[i], sizeof numbers[i], "%" PRId64, value.number);
        values[i] = is_text ? value.text : numbers[i];
        types[i] = is_text ? OID_TEXT : OID_INT8;
    }
    struct buffer text = {0};
    query_spell(query, &text);
    bool was_sent = PQsendQueryParams(wire->connection, text.data, (int)query->parameter_count,
                                      types, values, NULL, NULL, true);
    buffer_free(&text);
    return collect(wire, was_sent, 0);
}
