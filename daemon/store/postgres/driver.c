#include "daemon/store/postgres/driver.h"

#include <endian.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/store/postgres/statements.h"
#include "daemon/store/postgres/wire.h"

/*
 * The first line pins what promises rest on, whatever the server's defaults are. The lock time-out
 * keeps our sessions from piling up behind a commit that waits for a replica. The rest makes every
 * query follow its index, however stale the server's statistics are.
 */
#define SESSION_SETTINGS                                                                           \
    "SET synchronous_commit = on; SET client_min_messages = warning; "                             \
    "SET standard_conforming_strings = on; SET default_transaction_isolation = 'read committed'; " \
    "SET idle_session_timeout = 0; SET statement_timeout = 0; "                                    \
    "SET lock_timeout = '2s'; SET jit = off; "                                                     \
    "SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; "               \
    "SET enable_hashjoin = off; SET enable_mergejoin = off; "                                      \
    "SET max_parallel_workers_per_gather = 0; "

struct handle {
    struct sql sql;
    struct wire wire;
    const struct servers *servers;
    size_t server;
    const struct term *term; /* NULL for the connection that writes */
    int64_t checked_token;
    PGresult *rows;
    int row;
    struct buffer script;
    bool commit_said_true;
};

static struct handle *own(struct sql *sql)
{
    return (struct handle *)sql;
}

static bool run_script(struct handle *handle, const char *script)
{
    PGresult *rows = wire_script(&handle->wire, script);
    bool is_true = PQntuples(rows) == 1 && *PQgetvalue(rows, 0, 0) == 't';
    PQclear(rows);
    return is_true;
}

static int64_t wanted_token(const struct handle *handle)
{
    return handle->term ? handle->term->token : NO_TOKEN;
}

static void try_server(struct handle *handle)
{
    if (wanted_token(handle) != NO_TOKEN && !term_holds_lease(handle->term)) {
        sql_fail(&handle->sql, "this daemon does not lead");
        return;
    }
    wire_attach(&handle->wire, servers_connect(handle->servers, handle->server));
    if (!run_script(handle, SESSION_SETTINGS "SELECT NOT pg_is_in_recovery()"))
        sql_fail(&handle->sql, "the server is a replica, and no primary was found");
    handle->checked_token = NO_TOKEN;
}

static void check_token(struct handle *handle)
{
    int64_t token = wanted_token(handle);
    if (token == NO_TOKEN || token == handle->checked_token)
        return;
    char *check = xformat("SELECT token = %" PRId64 " FROM leadership", token);
    if (!run_script(handle, check))
        sql_fail(&handle->sql, "this daemon does not lead");
    handle->checked_token = token;
    free(check);
}

static void hang_up(struct handle *handle)
{
    wire_detach(&handle->wire);
    handle->server = (handle->server + 1) % servers_count(handle->servers);
}

/* It tries the connection that it has, if any, and then each server once. */
static void ensure_connection(struct handle *handle)
{
    for (size_t left = servers_count(handle->servers);;) {
        if (!handle->wire.connection) {
            try_server(handle);
            left--;
        }
        check_token(handle);
        if (!handle->sql.failed || left == 0)
            return;
        hang_up(handle);
        handle->sql.failed = false;
    }
}

static void end_query(struct sql *sql)
{
    PQclear(own(sql)->rows);
    own(sql)->rows = NULL;
}

static void run_query(struct sql *sql, const struct query *query)
{
    struct handle *handle = own(sql);
    ensure_connection(handle);
    handle->rows = wire_query(&handle->wire, query);
    handle->row = -1;
}

static bool next_row(struct sql *sql)
{
    return ++own(sql)->row < PQntuples(own(sql)->rows);
}

/* A number comes with its most significant byte first. Shorter ones are counts and truth values. */
static struct value get_value(struct sql *sql, int column, enum value_type type)
{
    const struct handle *handle = own(sql);
    struct value value = {.type = type, .is_null = PQgetisnull(handle->rows, handle->row, column)};
    if (value.is_null)
        return value;
    const char *bytes = PQgetvalue(handle->rows, handle->row, column);
    size_t length = (size_t)PQgetlength(handle->rows, handle->row, column);
    uint64_t bits = 0;
    if (type == VALUE_TEXT) {
        value.text = bytes;
    } else if (length <= sizeof bits) {
        memcpy((char *)&bits + sizeof bits - length, bytes, length);
        value.number = (int64_t)be64toh(bits); /* which sets `real` too */
    } else {
        sql_damaged(sql, "a column has the wrong type");
    }
    return value;
}

static void begin(struct sql *sql)
{
    buffer_clear(&own(sql)->script);
}

static void add_write(struct sql *sql, const struct write *write)
{
    statement_add_write(&own(sql)->script, write);
}

void postgres_script(struct sql *sql, const char *script)
{
    buffer_printf(&own(sql)->script, "%s;", script);
}

static void commit(struct sql *sql)
{
    struct handle *handle = own(sql);
    ensure_connection(handle);
    handle->commit_said_true = run_script(handle, buffer_text(&handle->script));
    buffer_free(&handle->script);
}

static void reset(struct sql *sql)
{
    end_query(sql);
    hang_up(own(sql));
}

static void disconnect(struct sql *sql)
{
    reset(sql);
    buffer_free(&own(sql)->script);
    free(sql);
}

struct sql *postgres_connect(const struct servers *servers, const struct term *term)
{
    static const struct sql_driver driver = {.query = run_query,
                                             .next = next_row,
                                             .get = get_value,
                                             .end = end_query,
                                             .begin = begin,
                                             .write = add_write,
                                             .change = postgres_script,
                                             .commit = commit,
                                             .reset = reset,
                                             .close = disconnect};
    struct handle *handle = xcalloc(1, sizeof *handle);
    *handle = (struct handle){
        .sql.driver = &driver, .wire.sql = &handle->sql, .servers = servers, .term = term};
    return &handle->sql;
}

bool postgres_commit_said_true(struct sql *sql)
{
    return own(sql)->commit_said_true;
}

bool postgres_was_refused(struct sql *sql)
{
    return own(sql)->wire.was_refused;
}
