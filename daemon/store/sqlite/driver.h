/* Running SQL on SQLite. */
#ifndef SQLITE_DRIVER_H
#define SQLITE_DRIVER_H

#include <sqlite3.h>

#include "daemon/store/sql.h"

enum {
    BUSY_TIMEOUT_MS = 2000 /* for a lock that another program holds */
};

/* Never NULL, but the connection may have failed. */
struct sql *sqlite_connect(const char *path, int flags);
sqlite3 *sqlite_handle(struct sql *sql);

/* Runs any number of statements. */
void sqlite_script(struct sql *sql, const char *script);

#endif
