/* The tables in SQLite, and how each format grows out of the one before. */
#ifndef SQLITE_SCHEMA_H
#define SQLITE_SCHEMA_H

#include "daemon/store/engine.h"

#define APPLICATION_ID 0x61646d74 /* "admt" */

/* From an older format, or from 0 if the database is empty. It needs an open transaction. */
void sqlite_migrate(struct sql *sql, int64_t from_format);

#endif
