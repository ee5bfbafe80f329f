/*
 * Running SQL on PostgreSQL. A connection is made when one is needed, to whichever server is the
 * primary. After a failure the next server in the URL is tried first, since a primary that has
 * been deposed may still accept connections.
 */
#ifndef POSTGRES_DRIVER_H
#define POSTGRES_DRIVER_H

#include "daemon/store/postgres/servers.h"
#include "daemon/store/postgres/term.h"
#include "daemon/store/sql.h"

/*
 * With a `term`, it uses only a server on which that is the present one. Once the lease has run
 * out it fails without trying to connect, or each query in a queue would wait for a server that is
 * away. Both arguments must outlast the connection.
 */
struct sql *postgres_connect(const struct servers *servers, const struct term *term);

/* Adds statements of any length to the transaction. */
void postgres_script(struct sql *sql, const char *script);

/* Whether the first query within the last commit gave true. */
bool postgres_commit_said_true(struct sql *sql);

/* Whether the failure is an answer of a server's, and not its absence. */
bool postgres_was_refused(struct sql *sql);

#endif
