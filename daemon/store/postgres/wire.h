/*
 * Exchanges with one PostgreSQL server, each within a deadline of our own, since nothing in libpq
 * notices a server that is frozen. Nothing is ever cancelled: a commit whose wait for a replica is
 * cancelled counts as a success.
 */
#ifndef POSTGRES_WIRE_H
#define POSTGRES_WIRE_H

#include <libpq-fe.h>

#include "daemon/store/sql.h"

/* Failures are reported through `sql`. */
struct wire {
    struct sql *sql;
    PGconn *connection; /* NULL while there is none */
    bool was_refused;   /* the last failure was an answer of the server's */
};

/* Takes over a connection, which may have failed. The wire must not move afterwards. */
void wire_attach(struct wire *wire, PGconn *connection);
void wire_detach(struct wire *wire);

/*
 * These return the first result that has rows, or NULL; the caller clears it. A script goes in one
 * message and runs as one transaction, so no lock is held while the server waits for us. The
 * values in a query's result are binary.
 */
PGresult *wire_script(struct wire *wire, const char *script);
PGresult *wire_query(struct wire *wire, const struct query *query);

#endif
